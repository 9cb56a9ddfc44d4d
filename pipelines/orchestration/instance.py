"""The Dagster instance that each home has in HOME/dagster."""

import os

from pipelines.disk import write_atomically
from pipelines.home import Home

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


def prepare_instance(home: Home) -> None:
    """Create the instance's folder, and point this process and its children at it."""
    if not (home.dagster / "dagster.yaml").exists():
        write_atomically(home.dagster / "dagster.yaml", _CONFIG.encode())
    os.environ["DAGSTER_HOME"] = str(home.dagster)
    os.environ["DAGSTER_EMIT_PARTITION_SUBSET_IN_PLANNED_EVENTS"] = "1"
