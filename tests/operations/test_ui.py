"""`nsevol ui`: Dagster's own webserver and daemon, started once and used as a person would."""

import os
import signal
import socket
import subprocess
import time
from contextlib import suppress
from datetime import datetime
from zoneinfo import ZoneInfo

import httpx
import pytest

from pipelines.common.home import Home
from tests.support.homes import ROOT, assert_same_tables, rows
from tests.support.nse_server import path_of
from tests.support.processes import NSEVOL

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="stops the servers by signals")]

PLACE = {"repositoryName": "__repository__", "repositoryLocationName": "pipelines.definitions"}
BACKFILL = "mutation ($given: LaunchBackfillParams!) {launchPartitionBackfill(backfillParams: $given) {__typename}}"
TICK = """mutation ($given: ScheduleSelector!, $at: Float) {scheduleDryRun(selectorData: $given, timestamp: $at) {
              ... on DryRunInstigationTick {evaluationResult {runRequests {tags {key value}}}}}}"""
LAUNCH = "mutation ($given: ExecutionParams!) {launchRun(executionParams: $given) {__typename}}"
STATE = """{runsOrError {... on Runs {results {status}}}
            partitionBackfillsOrError {... on PartitionBackfills {results {status}}}}"""


def eventually(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if result := condition():
                return result
        time.sleep(1)
    pytest.fail("timed out")


@pytest.fixture
def ui(nse, hook, tmp_path):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    home = Home(tmp_path / "home")
    home.root.mkdir()
    home.settings.write_text(f'[run]\nfirst_partition = 2024-07-01\n[notify]\nurls = ["{hook.url}"]\nfailures = true\n')

    def ask(query, **variables):
        request = {"query": query, "variables": variables}
        return httpx.post(f"http://127.0.0.1:{port}/graphql", json=request, timeout=90).json()["data"]

    with (tmp_path / "log").open("w") as log:
        process = subprocess.Popen(
            [*NSEVOL, "ui", "--home", home.root, "--port", str(port)],
            env=os.environ | nse.env,
            cwd=ROOT,
            stdout=log,
            stderr=log,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),  # as a shell starts a background job
        )
    yield home, ask, process
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def statuses(ask):
    """Of the runs and of the backfills, the latest first, once all have ended."""
    found = [[each["status"] for each in listed["results"]] for listed in ask(STATE).values()]
    return all(status.endswith(("SUCCESS", "FAILURE", "FAILED")) for each in found for status in each) and found


def test_a_backfill_with_a_missing_day_then_a_tick_then_a_backfill_of_the_job(ui, nse, hook, july_home, tmp_path):
    home, ask, process = ui
    assets = eventually(lambda: ask("{assetNodes {assetKey {path} description}}")["assetNodes"])
    assert all(asset["description"] for asset in assets)
    days = [f"2024-07-{day:02}" for day in range(1, 23)]

    nse.faults = {path_of("fo", days[2]): [404]}
    ask(BACKFILL, given={"assetSelection": [asset["assetKey"] for asset in assets], "partitionNames": days[:5]})
    runs, backfills = eventually(lambda: statuses(ask))
    assert ("FAILURE" in runs, backfills) == (True, ["COMPLETED_FAILED"])
    assert rows(home, "select trade_date::varchar from trading_days where status <> 'loaded'") == [(days[2],)]
    [message] = hook.messages
    assert days[2] in message["message"]

    evening = datetime(2024, 7, 9, 18, 45, tzinfo=ZoneInfo("Asia/Kolkata")).timestamp()
    tick = ask(TICK, given=PLACE | {"scheduleName": "evening"}, at=evening)
    [request] = tick["scheduleDryRun"]["evaluationResult"]["runRequests"]
    ask(LAUNCH, given={"selector": PLACE | {"jobName": "daily"}, "executionMetadata": request})
    job = {"partitionSetName": "daily_partition_set", "repositorySelector": PLACE}
    ask(BACKFILL, given={"selector": job, "partitionNames": days[9:]})
    runs, backfills = eventually(lambda: statuses(ask))
    assert (runs[:2], backfills[0]) == (["SUCCESS"] * 2, "COMPLETED_SUCCESS")
    assert_same_tables(home, july_home)

    process.terminate()
    assert process.wait(timeout=120) is not None
    log = (tmp_path / "log").read_text()
    assert "superseded" not in log and "Checking for new runs for sensor: failure_alerts" in log
