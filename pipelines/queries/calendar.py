"""A home's own calendar: the built-in one, amended by NSE's holiday lists and by the settings."""

from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from pipelines.market.calendar import Amendments, amendments

if TYPE_CHECKING:
    from pipelines.common.settings import Settings


def amended_calendar(connection: DuckDBPyConnection, settings: "Settings") -> Amendments:
    listed = connection.execute("select holiday_date, min(description) from staging.holidays group by all").fetchall()
    return amendments(dict(listed), settings.calendar.closed, settings.calendar.open)
