"""The resource that tells each step which home to work on."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property

import dagster as dg

from pipelines.common.home import Home, find_home
from pipelines.common.settings import Settings, load_settings
from pipelines.warehouse.store import Warehouse

HOME_HELP = "The home's folder. By default NSEVOL_HOME, else ./data."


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
    config_schema={"path": dg.Field(str, default_value="", description=HOME_HELP)},
    description="The folder that holds the raw files, the settings and the warehouse.",
)
def home_resource(context: dg.InitResourceContext) -> Iterator[HomeResource]:
    with ExitStack() as cleanup:
        yield HomeResource(find_home(context.resource_config["path"]), cleanup)
