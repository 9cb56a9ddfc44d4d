"""Which daily files a home lacks. A run downloads by these rules, and `nsevol missing` lists by them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from pipelines.common.bundled import sql_text
from pipelines.common.settings import Nse
from pipelines.market.calendar import Amendments, closure, next_session, previous_session
from pipelines.sources.client import addresses
from pipelines.sources.feeds import DAILY_FEEDS, FIRST_UDIFF_DAY, OPTIONAL_DAILY_FEEDS, Address, daily_addresses

# An archive of notices holds events of other days, so only its name, or that of a file unpacked from it, gives its day.
_NOTICES = re.compile(r"(?i)(?:^|/)(?:pr|bc)(\d\d)(\d\d)(?:20)?(\d\d)(?!\d)")


class MissingFile(NamedTuple):
    trade_date: date  # the evening on which it comes out, so a ban list is named for the next session
    kind: str  # its feed
    url: str


@dataclass(frozen=True)
class Needs:
    """What a home has and lacks, by day and feed."""

    calendar: Amendments
    loaded: set[tuple[date, str]]  # downloaded or imported
    settled: set[tuple[date, str]]  # not to be asked for: loaded, or known not to exist
    doubted: set[date]  # Other files suggest that NSE traded.
    skipped: set[date]  # The next day's previous closes show that NSE did not.

    def lacks(self, day: date, feed: str) -> bool:
        return (day, feed) not in self.settled

    def is_session(self, day: date) -> bool:
        """Whether an F&O file should exist. A run asks on other days too, since NSE trades on some weekends."""
        if (day, "fo") in self.loaded:
            return True
        if day in self.calendar:
            return self.calendar[day] is None
        return day in self.doubted or not (closure(day) or day in self.skipped)


def read_needs(connection: DuckDBPyConnection, calendar: Amendments, *, force: bool = False) -> Needs:
    """With `force`, every file counts as lacking."""

    def days(query: str) -> set[date]:
        return {day for (day,) in connection.execute(query).fetchall()}

    loaded = _loaded(connection, calendar)
    final = connection.execute("select trade_date, feed from staging.attempts where is_final").fetchall()
    doubted = days(sql_text("stages/doubted_closures")) | {day for day, reason in calendar.items() if reason is None}
    settled = set() if force else (loaded | set(final)) - ({(day, "fo") for day in doubted} - loaded)
    skipped = days("select trade_date from trading_days where status = 'closed' and detail like 'no session%'")
    return Needs(calendar, loaded, settled, doubted, skipped)


def optional_feeds(settings: Nse) -> tuple[str, ...]:
    """The daily feeds that are switched on, beside those that every day needs."""
    return OPTIONAL_DAILY_FEEDS if settings.optional_feeds else ()


def day_named(feed: str, day: date, calendar: Amendments) -> date:
    """The date in the name of the file that comes out on this day's evening."""
    return next_session(day, calendar) if feed == "bans" else day


def missing_files(needs: Needs, settings: Nse, days: list[date]) -> list[MissingFile]:
    """What a run would download for the sessions among these days, each at the first address that it would try."""
    return [
        MissingFile(day, feed, _url(settings, address))
        for day in filter(needs.is_session, days)
        for feed in (*DAILY_FEEDS, *optional_feeds(settings))
        if needs.lacks(day, feed)
        for address in daily_addresses(feed, day_named(feed, day, needs.calendar))[:1]
    ]


def days_lacking_bse(needs: Needs, days: list[date]) -> list[date]:
    return [day for day in days if day >= FIRST_UDIFF_DAY and needs.is_session(day) and needs.lacks(day, "bse")]


def _url(settings: Nse, address: Address) -> str:
    return addresses(settings, address.host)[0] + address.path


def _loaded(connection: DuckDBPyConnection, calendar: Amendments) -> set[tuple[date, str]]:
    held = connection.execute(
        """select distinct unnest(dates), if(format = 'fo_bse', 'bse', kind) from staging.parts
           where is_whole and kind in $needed or format = 'fo_bse' or status = 'loaded' and kind in $optional""",
        {"needed": list(DAILY_FEEDS), "optional": list(OPTIONAL_DAILY_FEEDS)},
    ).fetchall()
    loaded = {(previous_session(day, calendar) if kind == "bans" else day, kind) for day, kind in held}
    names = connection.execute("select name from staging.parts where status = 'loaded'").fetchall()
    for day, month, year in {named.groups() for (name,) in names if (named := _NOTICES.search(name))}:
        with suppress(ValueError):  # The digits are not a date.
            loaded.add((date(2000 + int(year), int(month), int(day)), "notices"))
    return loaded
