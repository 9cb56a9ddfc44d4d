"""`export`: it equals the warehouse, rewrites little, spares other files and survives a kill."""

import errno
import os
import shutil
import signal
from itertools import count

import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

import pipelines
from nsevol.cli import app
from pipelines.common.errors import NsevolError, UsageError
from pipelines.export import exchange, switch, update
from pipelines.export.ownership import MANIFEST
from pipelines.export.update import update_export
from pipelines.warehouse.schema import declared_tables
from tests.support.homes import build, frozen_home
from tests.support.processes import killed_after


def edit(home, statements):
    home.warehouse.chmod(0o644)
    with duckdb.connect(home.warehouse) as connection:
        connection.execute(statements)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def changes(home, folder):
    return {each.path: each.action for each in update_export(home, folder) if each.action != "unchanged"}


def assert_equal_to_warehouse(home, folder):
    names = {path.stem for path in folder.iterdir() if path.name != MANIFEST}
    assert names >= {name for name in declared_tables() if "." not in name}
    with pipelines.connect(home.root) as connection:
        for name in names:
            path = folder / name if (folder / name).is_dir() else folder / f"{name}.parquet"
            stored = connection.sql(f"from {name}")
            exported = connection.read_parquet(str(path / "*" if path.is_dir() else path))
            assert (exported.columns, exported.types) == (stored.columns, stored.types), name
            assert exported.order("all").to_arrow_table() == stored.order("all").to_arrow_table(), name
            if not path.is_dir() or len(list(path.iterdir())) == 1:  # Otherwise the order of rows may differ.
                pd.testing.assert_frame_equal(
                    pd.read_parquet(path), stored.to_arrow_table().to_pandas(), check_exact=True
                )


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "place" / "it's out"


def test_an_export_equals_the_warehouse_and_describes_its_columns(copied_home, folder):
    copied_home.metrics.mkdir()
    (copied_home.metrics / "mine.sql").write_text("select trade_date, symbol, iv_30 * 2 as twice from signals")
    result = CliRunner().invoke(app, ["export", str(folder), "--home", str(build(copied_home).root)])
    assert (result.exit_code, "0 unchanged" in result.stdout) == (0, True)
    assert_equal_to_warehouse(copied_home, folder)
    schema, declared = pq.read_schema(folder / "options" / "2025.parquet"), declared_tables()["options"]
    assert [field.metadata[b"description"].decode() for field in schema] == [each[2] for each in declared.columns]
    assert schema.metadata[b"description"].decode() == declared.description
    assert b"mine.sql" in pq.read_schema(folder / "mine.parquet").field("twice").metadata[b"description"]


def test_a_home_of_the_first_format_is_exported_in_the_latest(tmp_path, folder):
    update_export(home := frozen_home(1, tmp_path), folder)
    assert_equal_to_warehouse(home, folder)


def test_a_later_export_touches_only_what_changed(copied_home, folder, capsys):
    earlier = "insert into futures select * replace (trade_date - {} as trade_date) from futures limit 5;"
    edit(copied_home, earlier.format(365) + earlier.format(730) + "create table gone as select interval 1 day as span")
    update_export(copied_home, folder)
    assert "gone.span: exported as text" in capsys.readouterr().err
    untouched = (folder / "futures" / "2025.parquet").stat()
    os.utime(folder / "signals.parquet", (0, 0))  # as a copy of the folder would
    assert changes(copied_home, folder) == {}

    edit(
        copied_home,
        """update futures set close = nextafter(close, 0) where year(trade_date) = 2024;
           delete from futures where year(trade_date) = 2023; delete from smiles; drop table gone""",
    )
    (folder / "rates.parquet").unlink()
    assert changes(copied_home, folder) == {
        **dict.fromkeys(["futures/2024.parquet", "smiles/empty.parquet", "rates.parquet"], "written"),
        **dict.fromkeys(["futures/2023.parquet", "smiles/2025.parquet", "gone.parquet"], "removed"),
    }
    assert (folder / "futures" / "2025.parquet").stat().st_mtime_ns == untouched.st_mtime_ns
    assert_equal_to_warehouse(copied_home, folder)


def test_the_users_files_are_never_overwritten(market_home, folder):
    (folder / "options").mkdir(parents=True)
    mine = {"notes.txt": b"a", "options/mine.parquet": b"b", "signals.parquet": b"c"}
    for path, content in mine.items():
        (folder / path).write_bytes(content)
    with pytest.raises(UsageError, match=r"signals\.parquet: was not written by an export"):
        update_export(market_home, folder)
    assert contents(folder) == mine

    (folder / "signals.parquet").unlink()
    inode = folder.stat().st_ino
    update_export(market_home, folder)
    assert [contents(folder)[path] for path in ("notes.txt", "options/mine.parquet")] == [b"a", b"b"]
    assert folder.stat().st_ino == inode  # A shell that stands in it is not stranded.

    (folder / "rates.parquet").write_bytes(b"edited")
    with pytest.raises(UsageError, match=r"rates\.parquet: has changed since it was exported"):
        update_export(market_home, folder)
    with switch.staging(folder), pytest.raises(NsevolError, match="another export is writing"):
        update_export(market_home, folder)


@pytest.mark.parametrize("place", [".", "..", "raw/out", "work", "metrics", "inbox/out", "warehouse.duckdb"])
def test_a_folder_that_would_harm_the_home_is_refused(market_home, place):
    with pytest.raises(UsageError, match=r"overlaps the files of the home|belongs to the warehouse|is a file"):
        update_export(market_home, (market_home.root / place).resolve())


def test_a_kill_or_a_full_disk_leaves_one_whole_export(copied_home, folder, tmp_path, monkeypatch):
    update_export(copied_home, folder)
    (folder / "notes.txt").write_text("mine")
    earlier = shutil.copytree(folder, tmp_path / "earlier")
    edit(copied_home, "delete from futures where symbol = 'NIFTY'; delete from signals")
    update_export(copied_home, later := shutil.copytree(folder, tmp_path / "later"))

    def visible(place):
        return contents(place) | {MANIFEST: None}  # It holds the files' times.

    def fill_the_disk(connection, file, target):
        target.write_bytes(b"PAR1")
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(update, "write_file", fill_the_disk)
        update_export(copied_home, folder)
    assert (contents(folder), list(folder.parent.iterdir())) == (contents(earlier), [folder])

    for module, function, expected in ((update, "write_file", earlier), (switch, "exchange", later)):
        point = (module.__name__, function, 1)
        assert killed_after(240, copied_home, "export", folder, crash_point=point) == -signal.SIGKILL
        assert visible(folder) == visible(expected)
    assert changes(copied_home, folder) == {}
    assert (visible(folder), list(folder.parent.iterdir())) == (visible(later), [folder])


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("is_plain_disk", [False, True])
def test_the_switch_can_die_before_any_change_to_the_disk(tmp_path, monkeypatch, is_plain_disk):
    """A plain disk has no hard links, and cannot exchange two folders in one step."""
    old = {"a": b"old", "t/1": b"old", "gone/1": b"old", "same": b"same", "t/mine": b"mine"}
    new = {"a": b"new", "t/1": b"new", "added/1": b"new"}
    whole = new | {"same": b"same", "t/mine": b"mine"}
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    if is_plain_disk:
        monkeypatch.setattr(exchange, "_exchanged_at_once", lambda *folders: False)
        monkeypatch.setattr(os, "link", lambda *paths: os.stat(tmp_path / "absent"))  # noqa: PTH116

    def switch_and_die(folder, step):
        calls = count()

        def dying(function):
            return lambda *given, **named: os._exit(9) if next(calls) == step else function(*given, **named)

        for name in ("link", "unlink", "rename", "mkdir", "rmdir", "fsync"):
            setattr(os, name, dying(getattr(os, name)))
        with switch.staging(folder) as place:
            sources = {path: place / str(number) for number, path in enumerate(new)}
            for path, source in sources.items():
                source.write_bytes(new[path])
            switch.switch(folder, sources, ["gone/1"], {*old, *new} - {"t/mine"})
        os._exit(0)

    for step in count():
        folder = tmp_path / str(step) / "out"
        for path, content in old.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
        if not (child := os.fork()):
            try:
                switch_and_die(folder, step)
            finally:
                os._exit(1)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert contents(folder) in (old, whole) or (is_plain_disk and not folder.exists()), step
        with switch.staging(folder):
            assert contents(folder) in (old, whole), step
        assert list(folder.parent.iterdir()) == [folder]
        if code != 9:
            break
    assert (code, contents(folder), step > 20) == (0, whole, True)


def test_a_file_that_is_saved_during_the_switch_is_kept(folder, monkeypatch):
    def exchange_and_save(*folders):
        exchange.exchange(*folders)
        (folder / f"note {next(calls)}").write_bytes(b"mine")

    calls = count()
    monkeypatch.setattr(switch, "exchange", exchange_and_save)
    with switch.staging(folder):
        switch.switch(folder, {}, [], [])
    assert contents(folder) == {"note 0": b"mine", "note 1": b"mine"}


def test_repeated_names_in_a_query_become_distinct_in_parquet(market_home, tmp_path):
    query, file = "select 1 as a, 2 as A, 3 as a, 4 as a_1", tmp_path / "x.parquet"
    result = CliRunner().invoke(app, ["sql", query, "--output", str(file), "--home", str(market_home.root)])
    assert pd.read_parquet(file).to_dict("records") == [{"a": 1, "A_2": 2, "a_3": 3, "a_1": 4}]
    assert "written as A_2, a_3" in result.stderr
