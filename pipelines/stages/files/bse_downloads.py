"""Fetches BSE's bhavcopies, if the settings ask for them. A failure is named, and holds nothing else back."""

from datetime import date, timedelta

from duckdb import DuckDBPyConnection

from pipelines.common.settings import Settings
from pipelines.common.terminal import note, track
from pipelines.engine.changes import Span
from pipelines.sources.client import NseClient
from pipelines.sources.download import download
from pipelines.sources.feeds import FIRST_UDIFF_DAY, bse_address
from pipelines.warehouse.store import Warehouse

_LOOK_BACK = timedelta(7)  # BSE's file may come out after the run that got NSE's.
_PATIENCE = 3


def days_lacking_bse(connection: DuckDBPyConnection, first: date, last: date) -> list[date]:
    """Only days that NSE's file is held for, so that the latest day never has two symbols alone."""
    days = "select unnest(dates) as day from staging.parts where kind = 'fo' and"
    query = f"from ({days} not is_partial except {days} format = 'fo_bse') where day between $1 and $2 order by day"
    return [day for (day,) in connection.execute(query, [max(first, FIRST_UDIFF_DAY), last]).fetchall()]


def download_bse(warehouse: Warehouse, settings: Settings, asked: Span) -> bool:
    """Returns whether any file came."""
    days = days_lacking_bse(warehouse.connection, asked.first - _LOOK_BACK, asked.last)[::-1]
    held, failures, lacking = set[str](), 0, dict.fromkeys(days, "")
    at_bse = settings.nse.model_copy(update={"archive_url": settings.bse.url, "archive_fallback_url": None})
    with NseClient(at_bse, referer=settings.bse.url) as client:
        for day in track(days, "Fetching BSE's files", len(days)):
            attempt = download(client, warehouse.home, bse_address(day), held, "fo", day)
            lacking[day], failures = attempt.detail, 0 if attempt.is_answered else failures + 1
            if attempt.outcome == "kept":
                del lacking[day]
            if failures == _PATIENCE or attempt.outcome == "asked_to_stop":
                break
    if lacking:
        note(
            f"SENSEX and BANKEX are lacking on {len(lacking):,} day(s), such as {max(lacking)}: "
            f"{lacking[max(lacking)]}. `nsevol missing` lists BSE's files, to fetch in a browser.",
            "yellow",
        )
    return len(lacking) < len(days)
