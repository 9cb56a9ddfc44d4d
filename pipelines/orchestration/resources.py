"""The resources: the home that the pipeline fills, and the warehouse as a user's own assets read it."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property

import dagster as dg
from pydantic import Field

from pipelines.api import Market, open_market
from pipelines.home import Home, find_home
from pipelines.settings import Settings, load_settings
from pipelines.warehouse.store import Warehouse

_WHERE = "The home's folder. By default NSEVOL_HOME, else ./data."


class MarketResource(dg.ConfigurableResource["MarketResource"]):
    """The published warehouse, for your own assets."""

    home: str = Field(default="", description=_WHERE)

    def open(self) -> Market:
        """The warehouse as it is now. Use it in a `with` block."""
        return open_market(self.home)


@dataclass(frozen=True)
class HomeResource:
    """It holds no lock and no connection between steps, so each step may run in a process of its own."""

    paths: Home
    _cleanup: ExitStack

    @cached_property
    def settings(self) -> Settings:
        return load_settings(self.paths)

    @property
    def warehouse(self) -> Warehouse:
        """The published file as it is now, read-only."""
        return self._cleanup.enter_context(closing(Warehouse.for_reading(self.paths)))


@dg.resource(
    config_schema={"path": dg.Field(str, default_value="", description=_WHERE)},
    description="The folder that holds the raw files, the settings and the warehouse.",
)
def home_resource(context: dg.InitResourceContext) -> Iterator[HomeResource]:
    with ExitStack() as cleanup:
        yield HomeResource(find_home(context.resource_config["path"]), cleanup)
