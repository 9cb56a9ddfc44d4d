"""What Dagster records of a run is what the warehouse holds."""

import os
import shutil
import sqlite3
from contextlib import closing
from datetime import date, datetime

import dagster as dg
import pytest

from examples import own_asset
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.definitions import defs
from pipelines.engine.changes import DAWN, record_change
from pipelines.orchestration import pruning
from pipelines.orchestration.instance import open_instance
from pipelines.orchestration.jobs import definitions
from pipelines.orchestration.launch import prepare_job, run_job
from pipelines.orchestration.partitions import first_partition
from pipelines.warehouse.lock import run_lock
from pipelines.warehouse.store import open_warehouse
from tests.stages.test_failures import THRESHOLD, sees, spoil
from tests.support.homes import build, rows, value
from tests.support.nse_server import path_of
from tests.support.processes import nsevol

DAILY = ("bhavcopy", "option_chains", "signals")
WEEK = date(2024, 7, 1), date(2024, 7, 8)
RANGE = {"dagster/asset_partition_range_start": "2024-07-01", "dagster/asset_partition_range_end": "2024-07-08"}
OFFLINE = {"ops": {"bhavcopy": {"config": {"offline": True}}}}


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("NSEVOL_HOME", str(tmp_path / "copy"))
    return Home(tmp_path / "copy")


@pytest.fixture
def online(nse, monkeypatch):
    for name, setting in nse.env.items():
        monkeypatch.setenv(name, setting)
    return nse


def command(home, name, first, last, **flags):
    with run_lock(home):
        return run_job(prepare_job(home), name, first, last, **flags)


def materialize(*more, **given):
    return dg.materialize([*defs.assets, *more], resources=defs.resources, raise_on_error=False, **given)


def reported(result, asset):
    """Each partition's metadata."""
    events = [event.materialization for event in result.get_asset_materialization_events()]
    return {
        event.partition: {name: entry.value for name, entry in event.metadata.items()}
        for event in events
        if event.asset_key.path == [asset]
    }


def recorded(instance, asset):
    records = instance.fetch_materializations(dg.AssetKey(asset), limit=999, ascending=True).records
    return {record.partition_key: record.asset_materialization for record in records}


def checks(instance, run_id):
    events = instance.all_logs(run_id, of_type=dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    found = [event.dagster_event.event_specific_data for event in events]
    return {(check.asset_key.path[0], check.check_name): check.passed for check in found}


def test_the_graph_has_true_parents_and_each_check_is_on_its_table():
    graph = defs.resolve_asset_graph()

    def parents(asset):
        return {key.path[0] for key in graph.get(dg.AssetKey(asset)).parent_keys}

    assert parents("implied_vol") == {"option_chains", "corporate_events", "daily_returns"}
    assert parents("signals") >= {"implied_vol", "realized_vol", "option_chains", "ban_list"}
    assert {node.key.path[0] for node in graph.asset_nodes if node.is_partitioned} == set(DAILY)
    assert {node.key.path[0] for node in graph.asset_nodes if not node.code_version} == {
        "warehouse",
        "rules",
        "report",
        "alerts",
    }
    assert (parents(["rules", "orders"]), parents("report")) == ({"warehouse"}, {"warehouse", "rules"})
    assert not [node.key for node in graph.asset_nodes if node.description.startswith("One row")]
    blocks = {(key.asset_key.path[0], key.name): graph.get_check_spec(key).blocking for key in graph.asset_check_keys}
    assert blocks["option_chains", "iv_reprices"] and blocks["signals", "unique_keys"]
    assert not blocks["rates", "stale_rate"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("reply", "tags", "selection", "succeeds"),
    [
        (404, {}, None, True),
        (404, {"nsevol/problems": "of an earlier try"}, None, True),
        (403, {}, None, False),
        (404, {"dagster/backfill": "x"}, None, False),
        (404, {"dagster/backfill": "x"}, ["bhavcopy"], False),  # the first run of a backfill of all assets
    ],
)
def test_a_day_that_did_not_come_is_not_done_and_the_rest_is(reply, tags, selection, succeeds, online, home):
    @dg.asset(deps=["warehouse"], required_resource_keys={"home"})
    def theirs(context):
        return context.resources.home.warehouse.value("select count(distinct trade_date) from signals")

    online.faults = {path_of("fo", "2024-07-03"): [reply] * 9}
    with dg.DagsterInstance.ephemeral() as instance:
        result = materialize(theirs, instance=instance, tags=RANGE | tags, selection=selection)
        assert result.success == succeeds
        for asset in DAILY:
            assert {int(day[-2:]) for day in recorded(instance, asset)} == {1, 2, 4, 5, 6, 7, 8}
        assert recorded(instance, "implied_vol") and recorded(instance, "warehouse")
        assert checks(instance, result.run_id)["signals", "unique_keys"] is True
        log = [(entry.level, entry.user_message) for entry in instance.all_logs(result.run_id)]
    assert any(level >= 30 and message.startswith("2024-07-03") for level, message in log)
    assert (20, "Computing option chains: 5 of 5") in log
    assert value(home, "select count(distinct trade_date) from signals") == 5
    if not selection:
        assert (result.output_for_node("theirs"), home.latest_report.exists()) == (5, True)


def test_a_command_records_each_days_own_rows_and_the_checks(july_2024, home):
    assert nsevol(home, "import", july_2024 / "content" / "fo").returncode == 0
    with open_instance(home) as instance:
        [run] = instance.get_runs()
        assert (run.is_success, instance.telemetry_enabled) == (True, False)
        for asset, table in (("option_chains", "options"), ("signals", "signals")):
            days = recorded(instance, asset)
            counts = {day: event.metadata["dagster/partition_row_count"].value for day, event in days.items()}
            stored = dict(rows(home, f"select trade_date::varchar, count(*) from {table} group by all"))
            assert {day: count for day, count in counts.items() if count} == stored
            assert {event.tags["dagster/code_version"] for event in days.values()} != {None}
        latest = days["2024-07-22"].metadata
        assert (latest["dagster/row_count"].value, "| symbol |" in latest["preview"].value) == (40, True)
        assert [key for key, passed in checks(instance, run.run_id).items() if not passed] == [("rates", "stale_rate")]


def test_an_offline_run_marks_no_day_that_it_has_no_file_for(july_2024, home):
    build(home, july_2024 / "content" / "historical", up_to="source_files")
    result = materialize(tags=RANGE, run_config=OFFLINE)
    assert {int(day[-2:]) for day in reported(result, "option_chains")} == {1, 2, 3, 4, 5, 6, 7}


def test_a_blocking_check_fails_on_its_own_asset_and_nothing_is_materialized(copied_home):
    with open_warehouse(copied_home) as warehouse, warehouse.transaction():
        warehouse.rows("insert into signal_outcomes from signal_outcomes limit 1")
        record_change(warehouse, "signal_outcomes", DAWN)
    with dg.DagsterInstance.ephemeral() as instance:
        result = materialize(instance=instance, partition_key="2025-03-10", run_config=OFFLINE)
        found = checks(instance, result.run_id)
    assert (result.success, result.get_asset_materialization_events()) == (False, [])
    assert (found["signal_outcomes", "unique_keys"], found["signals", "unique_keys"]) == (False, True)


def test_days_on_which_a_symbol_failed_are_not_done(copied_home, monkeypatch):
    copied_home.settings.write_text(THRESHOLD)
    spoil(monkeypatch, "signals", sees("M&M", "implied_vol"))
    result = materialize(partition_key="2025-03-10", run_config=OFFLINE)
    assert (result.success, reported(result, "signals")) == (False, {})
    assert list(reported(result, "option_chains")) == ["2025-03-10"]
    assert [event.step_key for event in result.get_step_failure_events()] == ["warehouse_nothing_failed"]


def test_one_table_can_be_materialized_alone_and_is_published(copied_home):
    copied_home.settings.write_text(THRESHOLD)
    result = materialize(selection=["signals"])
    assert result.success and reported(result, "signals")[None]["computed"]
    assert reported(result, "signal_outcomes") and not reported(result, "implied_vol")
    assert value(copied_home, "select bool_and(is_iv_rich) from signals where iv_rv_ratio > 0.6")


def test_one_day_is_computed_again_without_a_download(online, copied_home):
    config = {"ops": {"bhavcopy": {"config": {"force": True}}}}
    result = materialize(selection=["option_chains"], partition_key="2025-03-10", run_config=config)
    assert (reported(result, "option_chains")["2025-03-10"]["computed"], online.requests) == (True, [])


def example_job():
    job = dg.define_asset_job("mine", ["signals", "picks"], executor_def=dg.multiprocess_executor)
    return dg.Definitions.merge(own_asset.defs, dg.Definitions(jobs=[job])).resolve_job_def("mine")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Asset job mine")
def test_the_examples_asset_sees_the_days_rows_in_a_process_of_its_own(copied_home, tmp_path):
    copied_home.settings.write_text(f"{THRESHOLD}min_contracts = 0\n")
    day = str(value(copied_home, "select max(trade_date) from signals"))
    picked = f"select symbol from signals where trade_date = '{day}' and recommendation = 'Recommended' order by 1"
    before = rows(copied_home, picked)
    with (
        dg.instance_for_test({"telemetry": {"enabled": False}}) as instance,
        dg.execute_job(dg.reconstructable(example_job), instance, tags={"dagster/partition": day}) as result,
    ):
        assert os.getpid() not in {event.pid for event in result.all_events if event.is_step_success}
        assert (
            [(symbol,) for symbol in reported(result, "picks")[day]["symbols"]] == rows(copied_home, picked) != before
        )


@pytest.mark.slow
def test_only_idle_evening_runs_are_pruned(july_2024, home, monkeypatch):
    build(home, july_2024 / "content" / "historical")
    monkeypatch.setattr(pruning, "_IDLE_RUNS_KEPT", 1)
    command(home, "backfill", *WEEK, offline=True)
    for _ in range(3):
        command(home, "run", WEEK[0], WEEK[0], offline=True)
    with open_instance(home) as instance:
        assert [run.tags["nsevol/command"] for run in instance.get_runs()] == ["run", "run", "backfill"]
        assert len(list(home.dagster.glob("history/runs/*-*.db"))) == 3
        assert "2024-07-05" in instance.get_materialized_partitions(dg.AssetKey("signals"))


def test_damage_fails_the_run_and_its_last_check(july_2024, home):
    next(build(home, july_2024 / "rates.csv").raw.rglob("rates.csv")).unlink()
    [problem] = command(home, "run", WEEK[0], WEEK[0], offline=True)
    with open_instance(home) as instance:
        [run] = instance.get_runs()
        assert (run.is_failure, checks(instance, run.run_id)["warehouse", "nothing_failed"]) == (True, False)
    assert "rates.csv" in problem


@pytest.mark.parametrize(
    "typo",
    ["telemetri: {enabled: false}", "telemetry: [", "concurrency: {runs: {max_concurrent_runs: many}}", "\0\0"],
)
def test_a_typo_in_dagsters_configuration_is_reported_and_the_history_stays(typo, home):
    with open_instance(home) as instance:
        instance.add_run(dg.DagsterRun("earlier"))
    file = home.dagster / "dagster.yaml"
    file.write_text(typo)
    with pytest.raises(UsageError, match=r"dagster\.yaml: Dagster cannot start with this file"):
        open_instance(home)
    assert file.read_text() == typo
    file.unlink()
    with open_instance(home) as instance:
        assert instance.get_runs_count() == 1


def test_a_damaged_history_is_moved_aside_and_the_configuration_stays(home, capsys):
    open_instance(home).dispose()
    (home.dagster / "dagster.yaml").write_text("# mine\ntelemetry: {enabled: false}\n")
    (home.dagster / "history" / "runs.db").write_bytes(b"no database" * 100)
    open_instance(home).dispose()
    assert "dagster.damaged" in capsys.readouterr().err
    assert (home.dagster / "dagster.yaml").read_text().startswith("# mine")


@pytest.mark.slow
def test_partitions_start_where_the_setting_says_and_earlier_days_still_load(online, home):
    home.root.mkdir()
    home.settings.write_text("[run]\nfirst_partition = 2024-07-05\n")
    assert command(home, "backfill", *WEEK, offline=False) == []
    assert value(home, "select count(distinct trade_date) from signals") == 6
    with open_instance(home) as instance:
        assert sorted(recorded(instance, "signals")) == [f"2024-07-0{day}" for day in (5, 6, 7, 8)]
    partitions = definitions(first_partition(home)).resolve_job_def("daily").partitions_def
    assert partitions.get_partition_keys(datetime(2024, 7, 6, 12)) == ["2024-07-05", "2024-07-06"]


@pytest.mark.slow
def test_a_home_of_any_name_holds_all_that_is_written(july_2024, tmp_path):
    home = Home(tmp_path / "a[1]?b%20c")
    assert nsevol(home, "import", july_2024 / "rates.csv").returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == [home.root.name]
    with open_instance(home) as instance:
        assert (instance.telemetry_enabled, instance.get_runs_count()) == (False, 1)


@pytest.mark.slow
def test_damage_that_shows_only_during_a_run_is_moved_aside_and_the_run_starts_again(july_home, home, capsys):
    shutil.copytree(july_home.root, home.root)
    open_instance(home).dispose()
    with closing(sqlite3.connect(home.dagster / "history" / "runs" / "index.db")) as connection:
        connection.execute("alter table event_logs rename column event to lost")
    assert command(home, "run", WEEK[0], WEEK[0], offline=True) == []
    assert "dagster.damaged" in capsys.readouterr().err
    with open_instance(home) as instance:
        assert [run.is_success for run in instance.get_runs()] == [True]
