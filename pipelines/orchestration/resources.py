"""The one resource: a run's hold on a home."""

from collections.abc import Iterator
from dataclasses import dataclass

import dagster as dg

from pipelines.alerts.checking import checked_settings
from pipelines.home import Home, find_home
from pipelines.settings import Settings
from pipelines.warehouse.store import Warehouse, open_warehouse
from pipelines.workers import Workers


@dataclass(frozen=True)
class OpenHome:
    paths: Home
    warehouse: Warehouse
    settings: Settings
    workers: Workers


@dg.resource(
    config_schema={"path": dg.Field(str, default_value="", description="Else NSEVOL_HOME, else ./data")},
    description="The locked warehouse of one home, its settings, and threads or Dask workers.",
)
def open_home(context: dg.InitResourceContext) -> Iterator[OpenHome]:
    home = find_home(context.resource_config["path"])
    settings = checked_settings(home)
    with open_warehouse(home) as warehouse, Workers(home, settings.cluster.scheduler) as workers:
        yield OpenHome(home, warehouse, settings, workers)
