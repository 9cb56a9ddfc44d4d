"""Beside a user's own files, tables and Dagster definitions, and when NSE gives less than was asked."""

import os
import pty
import signal
import subprocess
from datetime import date, datetime

import dagster as dg
import duckdb
import pytest

import pipelines
from pipelines.definitions import defs
from pipelines.home import Home
from pipelines.orchestration.instance import open_instance
from pipelines.settings import Nse
from pipelines.sources.feeds import daily_addresses
from pipelines.sources.survey import survey
from pipelines.stages.files.downloads import download_days
from pipelines.warehouse.lock import run_lock
from pipelines.warehouse.store import open_warehouse
from tests.operations.test_dagster import eventually
from tests.support.homes import build, rows, value
from tests.support.nse_server import path_of
from tests.support.processes import NSEVOL, nsevol

WEEK = date(2024, 7, 1), date(2024, 7, 8)


@pytest.fixture(autouse=True)
def own_environment(monkeypatch):
    monkeypatch.setenv("DAGSTER_HOME", "")


def fetch(home, nse, first, last):
    with open_warehouse(home) as warehouse:
        stopped = download_days(warehouse, Nse(**nse.settings), first, last)
    build(home)
    return stopped


def test_a_damaged_download_is_fetched_again(nse, tmp_path):
    home = Home(tmp_path)
    fetch(home, nse, WEEK[0], WEEK[0])
    kept = next(home.raw.rglob("fo01*"))
    kept.write_bytes(b"PK")
    fetch(home, nse, WEEK[0], WEEK[0])
    assert (kept.read_bytes(), survey(home).damaged) == (nse.content(path_of("fo", "2024-07-01")), [])


@pytest.mark.parametrize("reply", [b"{}", b" ", b'{"error": "blocked"}'])
def test_an_empty_reply_from_the_site_is_asked_for_again(reply, nse, tmp_path):
    nse.faults = {"/api/event-calendar": [reply]}
    for _ in range(3):
        fetch(Home(tmp_path), nse, WEEK[0], WEEK[0])
    assert sum("event-calendar" in path for path in nse.requests) == 2


def test_a_range_of_nothing_but_404s_is_a_failure_and_asks_for_no_file_before_its_time(nse, tmp_path):
    assert "archive_url" in fetch(Home(tmp_path), nse, date(2004, 3, 8), date(2004, 3, 10))
    assert all("/historical/" in path for path in nse.requests)
    assert daily_addresses("notices", date(2009, 12, 31)) == [] != daily_addresses("notices", date(2010, 1, 4))


def test_a_weekend_on_which_shares_traded_is_asked_for_again(nse, july_2024, tmp_path):
    home, cash = Home(tmp_path / "home"), tmp_path / "cash.csv"
    fetch(home, nse, date(2024, 7, 6), date(2024, 7, 6))
    header = "SYMBOL,SERIES,OPEN,HIGH,LOW,CLOSE,PREVCLOSE,TOTTRDQTY,TIMESTAMP\n"
    cash.write_text(header + "ACME,EQ,10,11,9,10,10,5,06-JUL-2024\n")
    fetch(build(home, cash), nse, date(2024, 7, 6), date(2024, 7, 6))
    assert nse.requests.count(path_of("fo", "2024-07-06")) == 2


def test_a_tick_is_skipped_while_a_run_holds_the_home(tmp_path, monkeypatch):
    monkeypatch.setenv("NSEVOL_HOME", str(tmp_path))
    [evening], context = defs.schedules, dg.build_schedule_context(scheduled_execution_time=datetime(2024, 7, 5, 19))
    with run_lock(Home(tmp_path)):
        assert "under way" in evening(context).skip_message
    assert isinstance(evening(context), dg.RunRequest)


def test_merged_definitions_keep_to_their_own_assets_and_executor():
    theirs = dg.Definitions(assets=[dg.asset(name="theirs")(lambda: 1)], executor=dg.multiprocess_executor)
    job = dg.Definitions.merge(defs, theirs).resolve_job_def("daily")
    assert job.asset_layer.executable_asset_keys == defs.resolve_job_def("daily").asset_layer.executable_asset_keys
    assert job.executor_def.name == "in_process"
    assert defs.resolve_asset_graph().get(dg.AssetKey("warehouse")).freshness_policy


def test_a_home_of_any_name_holds_all_that_is_written(july_2024, tmp_path):
    home = Home(tmp_path / "a[1]?b%20c")
    assert nsevol(home, "import", july_2024 / "rates.csv").returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == [home.root.name]
    with open_instance(home) as instance:
        assert (instance.telemetry_enabled, instance.get_runs_count()) == (False, 1)


def test_the_ui_ends_on_sigterm_even_if_ctrl_c_is_turned_off(tmp_path):
    def as_in_the_background():
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    command = [*NSEVOL, "ui", "--port", str(20_000 + os.getpid() % 10_000), "--home", tmp_path]
    with (tmp_path / "log").open("w") as log:
        process = subprocess.Popen(
            command, stdout=log, stderr=log, start_new_session=True, preexec_fn=as_in_the_background
        )
    try:
        eventually(lambda: "Launching Dagster services" in (tmp_path / "log").read_text())
        process.terminate()
        assert process.wait(timeout=120) is not None
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)


def test_a_users_table_lasts_until_a_rebuild_and_is_safe_in_a_file_beside(july_2024, tmp_path):
    home = build(tmp_path, july_2024 / "content" / "fo")
    home.warehouse.chmod(0o644)
    with duckdb.connect(home.warehouse) as connection:
        connection.execute("create table mine as select 1 as x")
    with duckdb.connect(tmp_path / "mine.duckdb") as own:
        own.execute(f"attach '{home.warehouse}' as nse (read_only); create table notes as from nse.signals")
        assert value(build(home, july_2024 / "rates.csv"), "select x from mine") == 1
    assert nsevol(home, "run", "--offline", "--rebuild").returncode == 0
    assert rows(home, "from duckdb_tables() where table_name = 'mine'") == []


def test_a_query_spills_elsewhere_and_a_run_takes_its_memory_limit(copied_home):
    with pipelines.connect(copied_home.root) as connection:
        [(folder,)] = connection.execute("select current_setting('temp_directory')").fetchall()
    assert os.path.isabs(folder) and not folder.startswith(os.getcwd())  # noqa: PTH109, PTH117
    copied_home.settings.write_text('[run]\nmemory_limit = "2GiB"\n')
    with open_warehouse(copied_home) as warehouse:
        assert warehouse.value("select current_setting('memory_limit')") == "2.0 GiB"


def test_csv_passes_no_escape_to_a_terminal(market_home):
    screen, terminal = pty.openpty()
    query = "select chr(27) || ']0;title' || chr(7) as text"
    subprocess.run([*NSEVOL, "sql", query, "--format", "csv", "--home", market_home.root], stdout=terminal, check=True)
    shown = os.read(screen, 1000)
    assert b"]0;title" in shown and b"\x1b" not in shown
