"""The Dagster instance that each home has in HOME/dagster."""

import gc
import os
import re
import shutil
import tempfile
import traceback
from contextlib import suppress
from pathlib import Path

import dagster as dg

from pipelines.common.disk import passing_folder, plain_link_to, write_atomically
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.orchestration.tags import COMMAND
from pipelines.warehouse.error_causes import described, is_full_disk, with_causes

_PYTHONS_GC_THRESHOLDS = (700, 10, 10)
_DATABASES = ("history", "schedules")
_STORAGE_MODULES = (
    "dagster._core.storage.event_log",
    "dagster._core.storage.runs",
    "sqlalchemy",
    "dagster_shared.serdes",
)
_STORAGE_SETTING = re.compile(rb"(?m)^(run_|event_log_)?storage *:")
_SPECIAL_IN_GLOBS_AND_URLS = re.compile(r"[][*?%#]")
_CONFIG = """\
# Written once by nsevol; yours to edit.
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
# Runs take turns on the home's lock, so starting many at once only wastes memory. The limits are by tag, because a
# general one would count commands that were killed.
concurrency:
  runs:
    max_concurrent_runs: -1
    tag_concurrency_limits:
      - {key: dagster/backfill, value: {applyLimitPerUniqueValue: true}, limit: 2}
"""


def prepare_instance(home: Home) -> Path:
    """Create the instance's folder, and point this process and its children at it. Return the path to give Dagster."""
    if not (home.dagster / "dagster.yaml").exists():
        write_atomically(home.dagster / "dagster.yaml", _CONFIG.encode())
    folder = _reachable(home.dagster)
    os.environ["DAGSTER_HOME"] = str(folder)
    os.environ["DAGSTER_EMIT_PARTITION_SUBSET_IN_PLANNED_EVENTS"] = "1"
    os.environ["DAGSTER_EVENT_BATCH_SIZE"] = "1000"
    os.environ.setdefault("DAGSTER_DISABLE_TELEMETRY", "1")  # even if the configuration is cut short
    return folder


def open_instance(home: Home) -> dg.DagsterInstance:
    """Open the instance. A damaged database is moved aside, but a mistake in dagster.yaml is only reported."""
    try:
        return _open(prepare_instance(home))
    except Exception as error:
        if _is_machine_error(error):
            raise
        _refuse_wrong_configuration(home)
        if not set_history_aside(home, error):
            raise
    return _open(prepare_instance(home))


def is_storage_damaged(error: BaseException) -> bool:
    """Return whether an error during a run arose in Dagster's own databases."""
    is_in_storage = any(_passed_through_storage(cause) for cause in with_causes(error))
    return is_in_storage and not _is_machine_error(error)


def set_history_aside(home: Home, error: BaseException) -> bool:
    """Move the history of runs out of the way. Return False, having moved nothing, if the user stores it elsewhere."""
    configuration = (home.dagster / "dagster.yaml").read_bytes()
    if _STORAGE_SETTING.search(configuration):
        return False
    aside = home.work / "dagster.damaged"
    shutil.rmtree(aside, ignore_errors=True)
    aside.mkdir(parents=True)
    for name in _DATABASES:
        with suppress(FileNotFoundError):
            (home.dagster / name).replace(aside / name)
    note(f"{home.dagster}: the history of runs is damaged ({described(error)}), and was moved to {aside}.", "yellow")
    return True


def _open(folder: Path) -> dg.DagsterInstance:
    instance = dg.DagsterInstance.from_config(str(folder))
    try:
        with suppress(ImportError):  # Dagster's stock event log is slower, and does the same.
            from pipelines.orchestration.event_log import keep_event_log_open

            keep_event_log_open(instance)
        if "Postgres" in type(instance.event_log_storage).__name__:
            # Dagster leaves its connections to PostgreSQL for the garbage collector, which commands hold back.
            gc.set_threshold(*_PYTHONS_GC_THRESHOLDS)
        # Dagster reads these two settings only when it needs them, and a mistake in either must show now.
        _ = instance.compute_log_manager
        instance.get_concurrency_config()
        _close_abandoned_runs(instance)
    except BaseException:
        instance.dispose()
        raise
    return instance


def _refuse_wrong_configuration(home: Home) -> None:
    """Raise if the configuration fails in an empty folder too, since then the databases are not to blame."""
    file = home.dagster / "dagster.yaml"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        shutil.copy(file, empty)
        try:
            _open(Path(empty)).dispose()
        except Exception as error:
            if is_full_disk(error):
                raise
            message = str(error).replace(empty, str(home.dagster))
            cause = " ".join(message.split())[:500]
            raise UsageError(
                f"{file}: Dagster cannot start with this file. {cause}\n"
                "Correct it, or delete it to get the default. The history of runs is untouched."
            ) from None


def _passed_through_storage(error: BaseException) -> bool:
    for frame, _ in traceback.walk_tb(error.__traceback__):
        module = frame.f_globals.get("__name__", "")
        if module.startswith(_STORAGE_MODULES):
            return True
    return False


def _is_machine_error(error: BaseException) -> bool:
    """Return whether the disk, the memory or another process is to blame, and not what the databases hold."""
    if is_full_disk(error):
        return True
    for cause in with_causes(error):
        if isinstance(cause, OSError | MemoryError) or "database is locked" in str(cause):
            return True
    return False


def _close_abandoned_runs(instance: dg.DagsterInstance) -> None:
    """Mark as failed each command that still shows as running. It would hold the lock unless it had been killed."""
    unfinished = dg.RunsFilter(statuses=[dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED])
    for run in instance.get_runs(unfinished):
        if COMMAND in run.tags:
            instance.report_run_failed(run, "The command was killed. A later run picked up its work.")


def _reachable(folder: Path) -> Path:
    """Return a path to the folder that Dagster can put, as it is, into glob patterns and URLs."""
    if not _SPECIAL_IN_GLOBS_AND_URLS.search(str(folder)):
        return folder
    try:
        return plain_link_to(folder)
    except OSError:  # Windows may refuse a link. The history of runs is then not kept.
        stand_in = passing_folder()
        shutil.copy(folder / "dagster.yaml", stand_in)
        return stand_in
