"""The settings, with their alerts tried against the schema."""

from contextlib import suppress

import duckdb

from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.home import Home
from pipelines.common.settings import Settings, load_settings
from pipelines.common.terminal import note
from pipelines.queries.conditions import UnusableColumn, check_condition
from pipelines.queries.rows import shut_out_other_files
from pipelines.trading.positions.selection.syntax import parse_legs
from pipelines.warehouse.connection import open_empty, open_published


def checked_settings(home: Home) -> Settings:
    """Names each alert whose condition is wrong. Such an alert stops neither the run nor the other alerts."""
    settings = load_settings(home)
    if settings.alerts:
        with _with_the_schema(home) as connection:
            shut_out_other_files(connection)
            for alert in settings.alerts:
                try:
                    check_condition(connection, alert.when)
                    for legs in alert.scan:
                        parse_legs([legs])
                except UsageError as error:
                    if isinstance(error, UnusableColumn) and any(home.metrics.glob("*")):
                        continue  # It may be a metric's, which the run is about to compute.
                    note(f"{home.settings}: alert {alert.name!r} is left out: {error}", "yellow")
    return settings


def _with_the_schema(home: Home) -> duckdb.DuckDBPyConnection:
    """Making empty tables takes longer than opening the warehouse."""
    with suppress(NsevolError):
        return open_published(home)
    return open_empty()
