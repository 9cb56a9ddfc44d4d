"""The settings, with their alerts tried against the schema."""

from pathlib import Path

import duckdb

from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.settings import Settings, load_settings
from pipelines.common.terminal import note
from pipelines.queries.conditions import check_condition
from pipelines.queries.rows import shut_out_other_files
from pipelines.trading.selection.syntax import parse_legs
from pipelines.warehouse.schema import migrate


def checked_settings(home: Home) -> Settings:
    """Names each alert whose condition is wrong. Such an alert stops neither the run nor the other alerts."""
    settings = load_settings(home)
    if settings.alerts:
        with duckdb.connect() as empty:
            migrate(empty, Path())
            shut_out_other_files(empty)
            for alert in settings.alerts:
                try:
                    check_condition(empty, alert.when)
                    for legs in alert.scan:
                        parse_legs([legs])
                except UsageError as error:
                    if "There is no column" in str(error) and any(home.metrics.glob("*")):
                        continue  # It may be a metric's, which only the warehouse knows.
                    note(f"{home.settings}: alert {alert.name!r} is left out: {error}", "yellow")
    return settings
