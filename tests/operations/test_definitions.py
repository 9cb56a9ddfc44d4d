"""The schedule, and the definitions beside a user's own."""

import re
from datetime import datetime
from importlib import import_module
from zoneinfo import ZoneInfo

import dagster as dg

from pipelines.common.home import Home
from pipelines.definitions import defs
from pipelines.warehouse.lock import run_lock
from tests.support.homes import ROOT


def test_the_schedule_catches_up_and_skips_when_all_is_loaded(july_home, monkeypatch):
    monkeypatch.setenv("NSEVOL_HOME", str(july_home.root))
    [evening] = defs.schedules

    def tick(day):
        return evening(
            dg.build_schedule_context(
                scheduled_execution_time=datetime(2024, 7, day, 18, 45, tzinfo=ZoneInfo("Asia/Kolkata"))
            )
        )

    assert isinstance(tick(22), dg.SkipReason)
    assert list(tick(26).tags.values()) == ["2024-07-23", "2024-07-26"]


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


def test_the_workspace_file_names_the_definitions():
    [module] = re.findall(r"python_module:\s+(?:module_name: )?(\S+)", (ROOT / "workspace.yaml").read_text())
    assert import_module(module).defs is defs
