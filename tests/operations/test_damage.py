"""One thing in a home is damaged, and the messages are followed."""

import random
import re
import shutil
import sys
from datetime import date
from itertools import product
from types import SimpleNamespace

import duckdb
import pytest

import pipelines
from nsevol import cli
from nsevol.cli.actions import import_files
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.orchestration import launch
from pipelines.report.daily_report import refresh_latest
from pipelines.run.build import build as build_tables
from pipelines.simulate.files import write_market
from pipelines.simulate.market import simulate_market
from pipelines.sources.raw_inventory import survey
from pipelines.warehouse.schema import declared_tables
from tests.support.homes import BOOKKEEPING, build, with_a_spare
from tests.support.processes import nsevol
from tests.support.samples import write

TABLES = [name for name in declared_tables() if "." not in name and name not in BOOKKEEPING]
WAYS = ("byte", "cut", "delete")
DIGEST = " union all ".join(f"select count(*), sum(hash(t)) from {name} as t" for name in TABLES)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    write_market(simulate_market(days=3, symbols=2, strikes_per_expiry=7, first_day=date(2025, 3, 3)), folder / "files")
    named = write(folder, "export.csv", "date,close\n03/04/2025,10\n04/04/2025,11\n")
    home = build(folder / "home", named, symbol="NAMED", date_order="dmy")
    assert nsevol(home, "import", folder / "files").returncode == 0
    return SimpleNamespace(home=home, originals=[*(folder / "files").rglob("*.*"), named], tables=tables_of(home))


@pytest.fixture
def command(monkeypatch, capsys):
    """The real command, in this process."""
    monkeypatch.setattr(cli.gc, "freeze", lambda: None)
    monkeypatch.setattr(import_files.Workers, "fork", lambda _: None)

    def call(home, *words):
        monkeypatch.setattr(sys, "argv", ["nsevol", *map(str, words), "--home", str(home.root)])
        with pytest.raises(SystemExit) as leaving:
            cli.main()
        return leaving.value.code, "".join(capsys.readouterr())

    return call


def tables_of(home):
    with pipelines.connect(home.root) as connection:
        return connection.execute(DIGEST).fetchall()


def without_dagster(patch):
    """The same stages, without the second that Dagster's bookkeeping takes."""

    def run_job(home, *_, **__):
        try:
            built = build_tables(home, load_settings(home))
        except Exception as error:
            launch.drop_draft_if_damaged(home, error)
            raise
        refresh_latest(home)
        return built.problems

    patch.setattr(launch, "prepare_job", lambda home: home)
    patch.setattr(launch, "run_job", run_job)


def damage_something(home, dice, pattern="*", how=None):
    """Any file may be hit, and each kind of file about as often as its share of the risk."""
    files = [path for path in sorted(home.root.rglob(pattern)) if path.is_file() and path.stat().st_size]
    kinds = {"raw": 70, "warehouse.duckdb": 12, "dagster": 10, "work": 5, "reports": 3}
    by_kind = {
        kind: own for kind in kinds if (own := [each for each in files if (home.root / kind) in (each, *each.parents)])
    }
    [kind] = dice.choices(list(by_kind), [kinds[kind] for kind in by_kind])
    path = dice.choice(by_kind[kind])
    path.chmod(0o644)
    content, how = bytearray(path.read_bytes()), how or dice.choice(WAYS)
    place = dice.randrange(len(content))
    content[place] ^= 1 << dice.randrange(8)
    path.unlink() if how == "delete" else path.write_bytes(content if how == "byte" else content[:place])
    return kind, f"{how} at {place} of {path.relative_to(home.root)}"


def follow_the_messages(home, kind, what, sound, command):
    with pytest.MonkeyPatch.context() as patch:
        if kind != "dagster":
            without_dagster(patch)
        assert command(home, "status")[0] in (0, 1), what
        code, said = command(home, "run", "--offline", *["--verify"] * (kind == "warehouse.duckdb"))
        if "dagster.yaml: Dagster cannot start" in said:
            (home.dagster / "dagster.yaml").unlink()
            code, said = command(home, "run", "--offline")
        if "--rebuild" in said:
            code, said = command(home, "run", "--offline", "--rebuild")
        assert tables_of(home) == sound.tables, what
        if "Import a good copy" in said:
            assert code == 1, what
            name = re.search(r"has lost (\S+),|([^/]+): has changed", said)
            [original] = [path for path in sound.originals if path.name == (name[1] or name[2])]
            code, said = command(home, "import", original)
            assert tables_of(home) == sound.tables, what
        assert code == 0, (what, said)
    kept = [(file.sha256, file.receipt) for each in (home, sound.home) for file in survey(each).files]
    assert kept[: len(kept) // 2] == kept[len(kept) // 2 :], what


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "how"),
    [
        *product(("*_FO_*", "_receipt.json", "warehouse.duckdb"), WAYS),
        *product(("export.csv", "runs.db", "dagster.yaml", "spare.*", "latest.html"), ["cut"]),
    ],
)
def test_no_kind_of_damage_gives_a_traceback_or_another_number(pattern, how, sound, command, tmp_path):
    if pattern == "spare.*" and sys.platform != "linux":
        pytest.skip("only Linux keeps a spare")
    home = (with_a_spare if pattern == "spare.*" else Home)(shutil.copytree(sound.home.root, tmp_path / "home"))
    follow_the_messages(home, *damage_something(home, random.Random(how), pattern, how), sound, command)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(200))
def test_no_random_damage_gives_a_traceback_or_another_number(seed, sound, command, tmp_path):
    home = (with_a_spare if seed % 10 == 0 else Home)(shutil.copytree(sound.home.root, tmp_path / "home"))
    follow_the_messages(home, *damage_something(home, random.Random(seed)), sound, command)
    shutil.rmtree(home.root)


@pytest.mark.slow
def test_a_damaged_block_is_explained_and_its_draft_dropped(sound, tmp_path):
    home = Home(shutil.copytree(sound.home.root, tmp_path / "home"))
    with duckdb.connect(home.warehouse, read_only=True) as connection:
        [(block,)] = connection.execute("select max(block_id) from pragma_storage_info('options')").fetchall()
    home.warehouse.chmod(0o644)
    with home.warehouse.open("r+b") as file:
        file.seek(3 * 4096 + block * 2**18 + 100)
        file.write(b"damage")
    home.settings.write_text("[model]\ndefault_rate = 0.05\n")
    failed = nsevol(home, "run", "--offline")
    assert (failed.returncode, "--rebuild" in failed.stderr, home.draft.exists()) == (1, True, False)
    assert nsevol(home, "run", "--offline", "--rebuild").returncode == 0
    assert tables_of(home) == sound.tables


@pytest.mark.slow
def test_a_day_whose_file_is_damaged_keeps_its_rows_and_catches_up_once_mended(sound, tmp_path):
    home, other = (Home(shutil.copytree(sound.home.root, tmp_path / name)) for name in ("home", "other"))
    kept = next(home.raw.rglob("*_FO_*"))
    kept.write_bytes(kept.read_bytes()[:-50])
    for each in (home, other):
        each.settings.write_text('[model]\ndays = "trading"\n')
    result = nsevol(home, "run", "--offline")
    assert (result.returncode, kept.name in result.stderr, "3 F&O days" in result.stdout) == (1, True, True)
    build(home, *(path for path in sound.originals if path.name == kept.name))
    assert tables_of(home) == tables_of(build(other)) != sound.tables


def test_advice_on_a_receipt_with_no_copy_names_what_is_lost(tmp_path):
    named = write(tmp_path, "export.csv", "date,close\n03/04/2025,10\n04/04/2025,11\n")
    earlier = build(tmp_path / "earlier", named, up_to="source_files", symbol="NAMED", date_order="dmy")
    home = Home(tmp_path / "home")
    shutil.copytree(earlier.raw, home.raw)
    next(home.raw.rglob("export.csv")).with_name("_receipt.json").write_text("{")
    [damage] = survey(build(home)).damaged
    assert "--symbol" in damage.message
