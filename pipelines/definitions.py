"""What Dagster loads with `-m pipelines.definitions`, and what your own assets need to build on it."""

import dagster as dg
from pydantic import Field

from nsevol.market import Market, open_market
from pipelines.common.home import find_home
from pipelines.orchestration.jobs import definitions
from pipelines.orchestration.partitions import days_from, first_partition
from pipelines.orchestration.resources import HOME_HELP
from pipelines.stages.metrics.files import metrics_for_graph

__all__ = ["MarketResource", "daily_partitions", "defs"]


class MarketResource(dg.ConfigurableResource["MarketResource"]):
    """The published warehouse, for your own assets."""

    home: str = Field(default="", description=HOME_HELP)

    def open(self) -> Market:
        """The warehouse as it is now. Use it in a `with` block."""
        return open_market(self.home)


_first = first_partition(find_home())
daily_partitions = days_from(_first)
defs = definitions(_first, metrics_for_graph(find_home()))
