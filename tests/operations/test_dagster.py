"""The definitions under Dagster's own webserver and daemon."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg
import httpx
import pytest

from pipelines.definitions import defs
from pipelines.home import Home
from pipelines.market.calendar import today
from pipelines.orchestration.instance import prepare_instance
from pipelines.simulate.files import write_market
from pipelines.simulate.market import simulate_market
from tests.support.homes import ROOT, assert_same_tables, build, value
from tests.support.processes import NSEVOL

# The real definitions, with a schedule that ticks now and not this evening.
TICKING = """
import dagster as dg
from pipelines.definitions import defs as real

[evening] = real.schedules
soon = dg.ScheduleDefinition(
    name="soon", job_name="daily", cron_schedule="* * * * *", execution_timezone=evening.execution_timezone,
    execution_fn=lambda context: evening(context), default_status=dg.DefaultScheduleStatus.RUNNING,
)
defs = dg.Definitions.merge(real, dg.Definitions(schedules=[soon]))
"""


def eventually(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if result := condition():
                return result
        time.sleep(1)
    pytest.fail("timed out")


@contextmanager
def serving(command, env, log):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]

    def ask(query, **variables):
        return httpx.post(
            f"http://127.0.0.1:{port}/graphql", json={"query": query, "variables": variables}, timeout=60
        ).json()["data"]

    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, "--port", str(port)],
            env=os.environ | env,
            cwd=ROOT,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            yield ask, eventually(lambda: ask("{assetNodes {assetKey {path} description}}")["assetNodes"])
        finally:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def test_the_schedule_catches_up_and_skips_when_all_is_loaded(july_2024, tmp_path, monkeypatch):
    monkeypatch.setenv("NSEVOL_HOME", str(build(tmp_path, july_2024).root))
    [evening] = defs.schedules

    def tick(day):
        return evening(
            dg.build_schedule_context(
                scheduled_execution_time=datetime(2024, 7, day, 18, 45, tzinfo=ZoneInfo("Asia/Kolkata"))
            )
        )

    assert isinstance(tick(22), dg.SkipReason)
    assert list(tick(26).tags.values()) == ["2024-07-23", "2024-07-26"]


@pytest.mark.skipif(os.name != "posix", reason="stops the servers by their process group")
def test_backfills_launched_together_in_the_ui_fill_the_warehouse(nse, july_2024, tmp_path):
    home = Home(tmp_path / "home")
    launch = "mutation ($given: LaunchBackfillParams!) {launchPartitionBackfill(backfillParams: $given) {__typename}}"
    with serving([*NSEVOL, "ui", "--home", home.root], nse.env, tmp_path / "log") as (ask, assets):
        assert all(asset["description"] for asset in assets)
        days = [f"2024-07-{day:02}" for day in range(1, 23)]
        place = {"repositoryName": "__repository__", "repositoryLocationName": "pipelines.definitions"}
        of_job = {"selector": {"partitionSetName": "daily_partition_set", "repositorySelector": place}}
        for given in (
            of_job | {"partitionNames": days[:6] + days[7:12]},
            {"assetSelection": [asset["assetKey"] for asset in assets], "partitionNames": days[12:]},
        ):
            assert ask(launch, given=given)["launchPartitionBackfill"]["__typename"] == "LaunchBackfillSuccess"

        def finished():
            backfills = ask("{partitionBackfillsOrError {... on PartitionBackfills {results {status}}}}")
            statuses = {each["status"] for each in backfills["partitionBackfillsOrError"]["results"]}
            return "REQUESTED" not in statuses and statuses

        assert eventually(finished, 400) == {"COMPLETED_SUCCESS"}
    assert_same_tables(home, build(tmp_path / "imported", july_2024 / "content"))


@pytest.mark.skipif(os.name != "posix", reason="stops the servers by their process group")
def test_the_workspace_loads_and_a_tick_of_the_daemon_fills_the_warehouse(nse, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    home, nse.folder = Home(tmp_path / "home"), tmp_path / "archive"
    write_market(simulate_market(days=3, symbols=2, first_day=today().fromordinal(today().toordinal() - 7)), nse.folder)
    prepare_instance(home)
    env, dev = (
        nse.env | {"NSEVOL_HOME": str(home.root)},
        [sys.executable, "-m", "dagster", "dev", "--host", "127.0.0.1"],
    )
    with serving([*dev, "-w", "workspace.yaml"], env, tmp_path / "log") as (_, assets):
        assert {"path": ["signals"]} in [asset["assetKey"] for asset in assets]
    (tmp_path / "ticking.py").write_text(TICKING)
    with serving([*dev, "-f", tmp_path / "ticking.py", "-a", "defs"], env, tmp_path / "log"):
        eventually(home.warehouse.exists)
    assert value(home, "select count(distinct trade_date) from signals") == 3
