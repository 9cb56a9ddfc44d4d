"""The Dagster instance that each home has in HOME/dagster."""

import os
import re
import shutil
from pathlib import Path

from pipelines.disk import passing_folder, plain_link_to, write_atomically
from pipelines.home import Home
from pipelines.terminal import note
from pipelines.warehouse.faults import described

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
    """Create the instance's folder, and point this process and its children at it. Returns the path to give Dagster."""
    if not (home.dagster / "dagster.yaml").exists():
        write_atomically(home.dagster / "dagster.yaml", _CONFIG.encode())
    folder = _reachable(home.dagster)
    os.environ["DAGSTER_HOME"] = str(folder)
    os.environ["DAGSTER_EMIT_PARTITION_SUBSET_IN_PLANNED_EVENTS"] = "1"
    os.environ["DAGSTER_EVENT_BATCH_SIZE"] = "1000"
    os.environ.setdefault("DAGSTER_DISABLE_TELEMETRY", "1")  # even if the configuration is cut short
    return folder


def set_instance_aside(home: Home, error: BaseException, *, keeps_configuration: bool) -> None:
    aside = home.work / "dagster.damaged"
    shutil.rmtree(aside, ignore_errors=True)
    home.dagster.replace(aside)
    if keeps_configuration and (aside / "dagster.yaml").is_file():
        write_atomically(home.dagster / "dagster.yaml", (aside / "dagster.yaml").read_bytes())
    lost = "the history of runs" if keeps_configuration else "the history of runs and any edits to dagster.yaml"
    note(f"{home.dagster}: damaged ({described(error)}), and moved to {aside}. Only {lost} went with it.", "yellow")


def _reachable(folder: Path) -> Path:
    """Dagster puts its path into glob patterns and URLs as it is."""
    try:
        return plain_link_to(folder) if re.search(r"[][*?%#]", str(folder)) else folder
    except OSError:  # Windows may refuse a link. The history of runs is then not kept.
        stand_in = passing_folder()
        shutil.copy(folder / "dagster.yaml", stand_in)
        return stand_in
