"""The commands' quicker event log stores what Dagster's own does."""

import gc
import sqlite3
import sys
from contextlib import closing
from datetime import date

import dagster as dg
import pytest

from pipelines.common.home import Home
from pipelines.orchestration import event_log
from pipelines.orchestration.event_log import keep_event_log_open
from pipelines.orchestration.instance import open_instance
from pipelines.orchestration.partitions import days_from

RANGE = {"dagster/asset_partition_range_start": "2024-07-01", "dagster/asset_partition_range_end": "2024-07-05"}
EVENTS = "select id, dagster_event_type, step_key, asset_key, partition from event_logs order by id"
INDEXED = (
    EVENTS,
    "select event_id, asset_key, key from asset_event_tags order by 1, 3",
    "select asset_key, check_name, execution_status from asset_check_executions",
)


@dg.asset(partitions_def=days_from(date(2024, 1, 1)), backfill_policy=dg.BackfillPolicy.single_run())
def days():
    return dg.MaterializeResult(metadata={"count": 5})


@dg.asset(deps=[days], check_specs=[dg.AssetCheckSpec("is_whole", asset="total")])
def total():
    return dg.MaterializeResult(check_results=[dg.AssetCheckResult(passed=True)])


def stored(folder, is_kept_open):
    folder.mkdir()
    (folder / "dagster.yaml").write_text("telemetry: {enabled: false}")
    with dg.DagsterInstance.from_config(str(folder)) as instance:
        if is_kept_open:
            keep_event_log_open(instance)
        run_id = dg.materialize([days, total], instance=instance, tags=RANGE).run_id
    with dg.DagsterInstance.from_config(str(folder)) as instance:
        [record] = instance.get_asset_records([days.key])
        latest = record.asset_entry.last_materialization_record
    found = [latest.storage_id, latest.partition_key]
    for shard, queries in (("index", INDEXED), (run_id, [EVENTS])):
        with closing(sqlite3.connect(folder / "history" / "runs" / f"{shard}.db")) as connection:
            found += [connection.execute(query).fetchall() for query in queries]
    return found


def test_a_range_written_at_once_leaves_the_same_rows(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DAGSTER_EVENT_BATCH_SIZE", "3")
    stock = stored(tmp_path / "stock", is_kept_open=False)
    assert all(stock) and stored(tmp_path / "ours", is_kept_open=True) == stock
    assert "Falling back" not in capsys.readouterr().err


@pytest.mark.parametrize("gone", [None, "method", "module"])
def test_the_stock_event_log_is_used_once_a_private_name_has_gone(gone, tmp_path, monkeypatch):
    if gone == "method":
        monkeypatch.setattr(event_log, "_PRIVATE_NAMES", ("_removed_in_a_later_dagster",))
    if gone == "module":
        monkeypatch.setitem(sys.modules, event_log.__name__, None)
    with open_instance(Home(tmp_path)) as instance:
        assert type(instance.event_log_storage).__name__ == ("SqliteEventLogStorage" if gone else "_KeptOpen")
        assert dg.materialize([days, total], instance=instance, tags=RANGE).success


def test_garbage_is_collected_often_with_postgresql_which_would_run_out_of_connections(tmp_path, monkeypatch):
    monkeypatch.setattr(dg.DagsterInstance, "event_log_storage", type("PostgresEventLogStorage", (), {})())
    tuned = gc.get_threshold()
    open_instance(Home(tmp_path)).dispose()
    after = gc.get_threshold()
    gc.set_threshold(*tuned)
    assert after[0] <= 2000 < tuned[0]
