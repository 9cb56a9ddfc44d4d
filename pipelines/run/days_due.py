"""Which days an evening run should look at."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from pipelines.common.bundled import sql_text
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.market.calendar import FIRST_OPTIONS_DAY, TIMEZONE, today
from pipelines.sources.feeds import OPTIONAL_DAILY_FEEDS
from pipelines.warehouse.connection import HeldForWriting, Unreadable, open_published

# A file that is later than this will not come by itself; `backfill` asks for it again.
RETRY_DAYS = 7
# NSE's last file is out by 22:15 in India, and an hourly run has loaded it by this time.
_DUE_AT = time(23, 30)


def last_day_due() -> date:
    """The latest day whose files should be loaded by now, if the market was open."""
    now = datetime.now(ZoneInfo(TIMEZONE))
    return now.date() - timedelta(now.time() < _DUE_AT)


def first_day_due(home: Home, last: date) -> date:
    """The day after the last one with a bhavcopy, or an earlier day of the past week that still lacks a file."""
    recently = last - timedelta(RETRY_DAYS)
    if not home.warehouse.exists():
        return recently
    try:
        with open_published(home) as connection:
            given = {"recently": recently, "optional_feeds": list(OPTIONAL_DAILY_FEEDS)}
            due: date = connection.execute(sql_text("stages/first_day_due"), given).fetchall()[0][0]
    except (HeldForWriting, Unreadable):
        return recently
    return due


def refuse_days_without_files(first: date | None, last: date | None) -> None:
    if first and first > today():
        raise UsageError(f"{first} has not come yet; it is {today()} in India.")
    if last and last < FIRST_OPTIONS_DAY:
        raise UsageError(f"{last} is before NSE's first options, on {FIRST_OPTIONS_DAY}.")
