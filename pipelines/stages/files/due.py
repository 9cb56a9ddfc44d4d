"""Which days an evening run should look at."""

from datetime import date, timedelta

from pipelines.home import Home
from pipelines.warehouse.connection import HeldForWriting, open_published

# A file that is later than this will not come by itself; `backfill` asks for it again.
RETRY_DAYS = 7


def first_day_due(home: Home, last: date) -> date:
    """The day after the last loaded one, or an earlier day of the past week that still lacks a file."""
    recently = last - timedelta(RETRY_DAYS)
    if not home.warehouse.exists():
        return recently
    try:
        with open_published(home) as connection:
            days = connection.execute("select trade_date, status, detail from trading_days").fetchall()
    except HeldForWriting:
        return recently
    loaded = [day for day, status, _ in days if status == "loaded"]
    lacking = [day for day, status, detail in days if day >= recently and status != "closed" and detail]
    due: date = min([max(loaded) + timedelta(1) if loaded else recently, *lacking])
    return due
