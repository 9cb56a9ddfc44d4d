"""What Dagster loads with `-m pipelines.definitions`, and what your own assets need to build on it."""

from pipelines.home import find_home
from pipelines.orchestration.jobs import definitions
from pipelines.orchestration.partitions import days_from, first_partition
from pipelines.orchestration.resources import MarketResource

__all__ = ["MarketResource", "daily_partitions", "defs"]

_first = first_partition(find_home())
daily_partitions = days_from(_first)
defs = definitions(_first)
