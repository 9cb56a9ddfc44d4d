"""A draft made from the file that was last replaced must be the published file over again, or else not be used."""

import shutil
import subprocess
import sys
from datetime import date

import duckdb
import pytest

import pipelines
from pipelines.common.home import Home
from pipelines.run.maintenance import prepare_home
from pipelines.simulate.files import write_days
from pipelines.simulate.market import simulate_market
from pipelines.warehouse import file_swap
from pipelines.warehouse.schema import declared_tables
from pipelines.warehouse.store import open_warehouse
from tests.support.homes import ROOT, assert_same_tables, build

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can tell that a file is not open")


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """The files of the first 21 days together, and then those of each of three more."""
    market = simulate_market(days=24, symbols=2, strikes_per_expiry=11, first_day=date(2025, 1, 1))
    files = []
    for stretch in (list(range(21)), [21], [22], [23]):
        folder = tmp_path_factory.mktemp("days")
        write_days(market, stretch, folder)
        files.append(sorted(folder.rglob("*.*")))
    return files


@pytest.fixture(scope="module")
def earlier(days, tmp_path_factory):
    return build(tmp_path_factory.mktemp("earlier"), *(path for day in days[:-3] for path in day))


@pytest.fixture(scope="module")
def all_but_one(days, tmp_path_factory):
    return build(tmp_path_factory.mktemp("whole"), *(path for day in days[:-1] for path in day))


@pytest.fixture
def home(earlier, days, tmp_path, monkeypatch):
    """With a spare that is a day behind."""
    monkeypatch.setenv("NSEVOL_RUN__SPARE_ABOVE", "0")
    home = Home(shutil.copytree(earlier.root, tmp_path / "home"))
    replaced = home.warehouse.stat().st_ino
    assert build(home, *days[-3]).spare.stat().st_ino == replaced
    return home


@pytest.fixture
def copies(home, monkeypatch):
    made, copy = [], file_swap.copy_whole
    monkeypatch.setattr(
        file_swap, "copy_whole", lambda source, target: made.append(target.name) or copy(source, target)
    )
    return made


def assert_draft_is_the_published_file(home):
    with open_warehouse(home) as warehouse, pipelines.connect(home.root) as published:
        warehouse.start_draft()
        for name, table in declared_tables().items():
            if table.kind == "table":
                query = f"from {name} order by all"
                assert warehouse.connection.sql(query).to_arrow_table() == published.sql(query).to_arrow_table(), name


def test_days_come_are_revised_and_leave_with_no_copy(home, days, all_but_one, copies):
    assert_draft_is_the_published_file(home)
    build(home, *days[-2], *days[-1])
    assert_draft_is_the_published_file(home)
    for path in days[-1]:
        shutil.rmtree(next(home.raw.rglob(path.name)).parent)
    build(home)
    assert_draft_is_the_published_file(home)
    assert_same_tables(build(home), all_but_one)
    assert copies == []


@pytest.mark.slow
def test_after_a_change_to_every_day_the_copy_is_made_at_once_and_not_the_next_evening(home, days, copies):
    home.settings.write_text("[model]\ndays = 'trading'\n")
    build(home)
    assert copies == ["spare.duckdb"]
    assert_draft_is_the_published_file(home)
    assert copies == ["spare.duckdb"]


@pytest.mark.slow
def test_a_notebook_in_this_process_keeps_its_view_through_two_runs(home, days, copies):
    with pipelines.connect(home.root) as notebook:
        build(build(home, *days[-2]), *days[-1])
        assert notebook.execute("select count(distinct trade_date) from options").fetchall() == [(22,)]
    assert copies == ["draft.duckdb"]


@pytest.mark.slow
def test_a_backup_under_way_reads_one_file_throughout(home, days):
    before = home.warehouse.read_bytes()
    with home.warehouse.open("rb") as backup:
        build(build(home, *days[-2]), *days[-1])
        assert backup.read() == before


@pytest.mark.slow
def test_a_snapshot_by_hard_link_is_never_written_to(home, days, tmp_path):
    before = build(home, *days[-2]).spare.read_bytes()
    (tmp_path / "snapshot").hardlink_to(home.spare)
    assert not file_swap.is_unheld(home.spare)
    build(home, *days[-1])
    assert (tmp_path / "snapshot").read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize("file", ["spare", "warehouse"])
def test_an_edit_to_either_file_means_a_copy(file, home, copies):
    getattr(home, file).chmod(0o644)
    with duckdb.connect(getattr(home, file)) as connection:
        connection.execute("update options set close = close + 1 where trade_date = '2025-01-02'")
    assert_draft_is_the_published_file(home)
    assert copies == ["draft.duckdb"]


@pytest.mark.slow
@pytest.mark.parametrize("damage", [lambda text: text.replace("2025-", "2026-"), lambda text: text[:40]])
def test_a_damaged_ledger_means_a_copy(damage, home, copies):
    home.spare_ledger.write_text(damage(home.spare_ledger.read_text()))
    assert_draft_is_the_published_file(home)
    assert copies == ["draft.duckdb"]


@pytest.mark.slow
def test_a_kill_while_the_spare_is_half_caught_up_costs_only_a_copy(home, days, all_but_one, copies):
    script = """import os, sys
from pipelines.common.home import find_home
from pipelines.warehouse import spare, store
def half(connection, behind):
    connection.execute("delete from options; checkpoint")
    os._exit(9)
spare._catch_up = half
with store.open_warehouse(find_home(sys.argv[1])) as warehouse:
    warehouse.start_draft()"""
    assert subprocess.run([sys.executable, "-c", script, home.root], cwd=ROOT).returncode == 9
    assert_same_tables(build(home, *days[-2]), all_but_one)
    assert copies == ["draft.duckdb"]


@pytest.mark.slow
def test_changes_of_a_refused_publication_still_reach_the_spare(home, days, monkeypatch):
    def refuse(*_):
        raise PermissionError

    with monkeypatch.context() as patch, pytest.raises(PermissionError):
        patch.setattr(file_swap, "flush_to_disk", refuse)
        build(home, *days[-2])
    build(home, *days[-1])
    assert_draft_is_the_published_file(home)


@pytest.mark.slow
def test_verifying_or_a_small_warehouse_leaves_no_spare(home, days, monkeypatch):
    prepare_home(home, verify=True)
    assert not home.spare.exists()
    monkeypatch.delenv("NSEVOL_RUN__SPARE_ABOVE")
    assert not build(home, *days[-2]).spare.exists()
