"""Real processes under kill -9, a full disk, Ctrl-C and each other."""

import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from pipelines.common.home import Home
from pipelines.warehouse.lock import run_lock
from tests.support.homes import assert_same_tables, build, rows, value, with_a_spare
from tests.support.nse_server import path_of
from tests.support.processes import finish, killed_after, nsevol, start

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals and resource limits")

JULY = ("backfill", "2024-07-01", "2024-07-22")
COUNTS = "select " + ", ".join(
    f"(select count(distinct trade_date) from {table})" for table in ("options", "futures", "signals", "rates")
)


@pytest.fixture(scope="module")
def first_week(july_2024, tmp_path_factory):
    return build(tmp_path_factory.mktemp("first_week"), july_2024 / "content" / "historical")


@pytest.fixture
def home(first_week, tmp_path):
    """With the five days before the change of format."""
    return Home(shutil.copytree(first_week.root, tmp_path / "home"))


def heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)


# In the order in which a run reaches them, with the number of days that readers see afterwards.
CRASH_POINTS = {
    "while downloading": (("pipelines.sources.download", "keep", 7), 5),
    "with the files catalogued": (("pipelines.run.build", "update_catalog", 2), 5),
    "with the chains stored": (("pipelines.stages.chains.update", "store_days", 1), 5),
    "among the later tables": (("pipelines.engine.refresh", "mark_current", 9), 5),
    "with the draft checked and flushed": (("pipelines.warehouse.file_swap", "flush_to_disk", 1), 5),
    "just after the rename": (("pipelines.warehouse.file_swap", "put_in_place", 1), 15),
    "before Dagster has heard": (("pipelines.orchestration.assets", "published_assets", 1), 15),
}


@pytest.mark.slow
def test_a_kill_at_each_stage_of_a_run_never_harms_the_warehouse(home, nse, july_home):
    """One home takes them all, so each run is also the recovery from the kill before."""
    with_a_spare(home)
    for moment, (point, days) in CRASH_POINTS.items():
        assert killed_after(240, home, *JULY, env=nse.env, crash_point=point) == -signal.SIGKILL, moment
        assert rows(home, COUNTS) == [(days,) * 4], moment
    assert nsevol(home, *JULY, env=nse.env).returncode == 0
    assert_same_tables(home, july_home)


@pytest.mark.long
def test_kill_9_at_twenty_moments_never_harms_the_warehouse(home, nse, july_home, tmp_path):
    def backfill(target, seconds=240):
        """Forked with its imports done, during which a kill would prove nothing."""
        began = time.monotonic()
        return killed_after(seconds, target, *JULY, env=nse.env), time.monotonic() - began

    killed_after(240, home, "status")  # so that the rehearsal does not time those imports
    _, length = backfill(Home(shutil.copytree(home.root, tmp_path / "rehearsal")))
    moments, killed = random.Random(9), 0
    # Each home is killed several times over, so that recoveries are killed too.
    while killed < 20:
        victim = with_a_spare(shutil.copytree(home.root, tmp_path / f"victim{moments.random()}"))
        for _ in range(10):
            code, seconds = backfill(victim, moments.uniform(0.02, 0.8) * length)
            assert code in (0, -signal.SIGKILL)
            killed, length = killed + (code != 0), length if code else seconds
            [counts] = rows(victim, COUNTS)
            assert counts in ((5,) * 4, (15,) * 4)
            if counts[0] == 15 or killed == 20:
                break
        assert backfill(victim)[0] == 0
        assert_same_tables(victim, july_home)


@pytest.mark.parametrize("headroom", [0.5, 1.02])
@pytest.mark.slow
def test_a_full_disk_leaves_the_warehouse_whole(headroom, home, nse, july_home):
    import resource

    # No file may outgrow this, so writes fail as on a full disk: while copying the warehouse, or while growing it.
    limit = int(headroom * home.warehouse.stat().st_size)
    before = home.warehouse.read_bytes()
    result = nsevol(
        home, *JULY, env=nse.env, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    assert (result.returncode, "disk is full" in result.stderr) == (1, True)
    assert home.warehouse.read_bytes() == before
    assert nsevol(home, *JULY, env=nse.env).returncode == 0
    assert_same_tables(home, july_home)


@pytest.mark.slow
def test_sql_answers_during_a_backfill_and_ctrl_c_ends_it(home, nse):
    stuck = path_of("fo", "2024-07-10")
    nse.faults[stuck] = [(429, {"Retry-After": "280"})]
    process = start(home, *JULY, env=nse.env, preexec_fn=heed_ctrl_c)
    wait_until(lambda: stuck in nse.requests, process)
    assert nsevol(home, "sql", COUNTS, "--format", "csv").stdout.endswith("5,5,5,5\n")
    process.send_signal(signal.SIGINT)
    result = finish(process, timeout=30)  # far short of the pause that it was in
    assert (result.returncode, "Interrupted" in result.stderr) == (130, True)
    assert rows(home, COUNTS) == [(5, 5, 5, 5)]


@pytest.mark.slow
def test_ctrl_c_during_a_query_is_an_interruption_and_no_fault(july_home):
    # Rows are printed in batches, so the first shows that DuckDB has begun; it then looks for more without end.
    query = "from range(1e15::bigint) where range < 1e6 or hash(range) = 1"
    process = start(july_home, "sql", query, "--format", "csv", preexec_fn=heed_ctrl_c)
    process.stdout.readline()
    threading.Timer(5, process.send_signal, [signal.SIGINT]).start()
    result = finish(process, timeout=60)
    assert (result.returncode, "Interrupted" in result.stderr) == (130, True)


@pytest.mark.parametrize("read_only", [True, False])
@pytest.mark.slow
def test_a_run_succeeds_while_a_notebook_holds_the_warehouse(read_only, home, nse, july_home):
    home.warehouse.chmod(0o644)
    script = f"""import duckdb
held = duckdb.connect({str(home.warehouse)!r}, read_only={read_only})
print("open", flush=True); input(); print(held.execute({COUNTS!r}).fetchall())"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as notebook:
        assert notebook.stdout.readline() == "open\n"
        result = nsevol(home, *JULY, env=nse.env)
        assert notebook.communicate("\n")[0] == "[(5, 5, 5, 5)]\n"
    assert result.returncode == 0
    assert_same_tables(home, july_home)


@pytest.mark.slow
def test_two_runs_started_together_both_succeed(nse, july_home, tmp_path):
    home = Home(tmp_path)
    both = [
        start(home, "backfill", *days, env=nse.env)
        for days in (("2024-07-01", "2024-07-12"), ("2024-07-09", "2024-07-22"))
    ]
    assert [finish(process).returncode for process in both] == [0, 0]
    assert_same_tables(home, july_home)


@pytest.mark.slow
def test_day_by_day_in_any_order_gives_the_same_tables(july_2024, july_home, tmp_path):
    files = sorted((july_2024 / "content").rglob("*.*"))
    random.Random(1).shuffle(files)
    for batch in range(0, len(files), 9):
        home = build(tmp_path, *files[batch : batch + 9])
    assert_same_tables(home, july_home)


@pytest.mark.slow
def test_two_dask_workers_give_the_same_tables(nse, july_home, tmp_path):
    home = Home(tmp_path)
    assert nsevol(home, *JULY, env=nse.env | {"NSEVOL_CLUSTER__SCHEDULER": "local"}).returncode == 0
    assert value(home, "select count(*) from options") > 0
    assert_same_tables(home, july_home)


@pytest.mark.slow
def test_a_scheduler_at_an_address_does_the_work(july_2024, july_home, tmp_path):
    from distributed import Client, LocalCluster

    with LocalCluster(
        n_workers=2, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        result = nsevol(
            tmp_path, "import", july_2024 / "content", env={"NSEVOL_CLUSTER__SCHEDULER": cluster.scheduler_address}
        )
        with Client(cluster, set_as_default=False) as client:
            done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert (result.returncode, sum(done.values()) >= 45 + 15) == (0, True)
    assert_same_tables(Home(tmp_path), july_home)


@pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) == 1, reason="files are read on threads here"
)
@pytest.mark.slow
def test_a_killed_import_leaves_no_reader_behind(july_2024, tmp_path):
    with run_lock(Home(tmp_path)):  # which holds the import still, with its readers started
        process = start(tmp_path, "import", july_2024)
        assert "Waiting for another run" in process.stderr.readline()
        assert len(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()) > 1
        process.kill()
    # The readers share its pipes, which close only when the last of them has gone.
    assert finish(process, timeout=30).returncode == -signal.SIGKILL
