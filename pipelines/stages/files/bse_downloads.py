"""Fetches BSE's bhavcopies, if the settings ask for them. A failure is named, and holds nothing else back."""

from datetime import timedelta

from pipelines.common.settings import Settings
from pipelines.common.terminal import note, track
from pipelines.display.figures import counted
from pipelines.engine.changes import Span
from pipelines.market.calendar import Amendments, each_day
from pipelines.sources.client import NseClient
from pipelines.sources.download import download
from pipelines.sources.feeds import bse_address
from pipelines.sources.withdrawn import withdrawn_files
from pipelines.stages.files.lacking import days_lacking_bse, read_needs
from pipelines.warehouse.store import Warehouse

BSE_LOOK_BACK = timedelta(7)  # BSE's file may come out after the run that got NSE's.
_PATIENCE = 3


def download_bse(warehouse: Warehouse, settings: Settings, asked: Span, calendar: Amendments) -> bool:
    """Only for days that have NSE's file, the latest first. Returns whether any file came."""
    needs = read_needs(warehouse.connection, calendar)
    days = days_lacking_bse(needs, each_day(asked.first - BSE_LOOK_BACK, asked.last))
    withdrawn = withdrawn_files(warehouse.home)
    days = [day for day in reversed(days) if (day, "fo") in needs.loaded]
    held: set[str] = set()
    failures_in_a_row = 0
    lacking = dict.fromkeys(days, "")  # with the reason
    at_bse = settings.nse.model_copy(update={"archive_url": settings.bse.url, "archive_fallback_url": None})
    with NseClient(at_bse, referer=settings.bse.url) as client:
        for day in track(days, "Fetching BSE's files", len(days)):
            attempt = download(client, warehouse.home, bse_address(day), held, "fo", day, withdrawn=withdrawn)
            failures_in_a_row = 0 if attempt.is_answered else failures_in_a_row + 1
            if attempt.outcome == "kept":
                del lacking[day]
            else:
                lacking[day] = attempt.detail
            if failures_in_a_row == _PATIENCE or attempt.outcome == "asked_to_stop":
                break
    if lacking:
        note(
            f"SENSEX and BANKEX are lacking on {counted(len(lacking), 'day')}, such as {max(lacking)}: "
            f"{lacking[max(lacking)]}. `nsevol missing` lists BSE's files, to fetch in a browser.",
            "yellow",
        )
    return len(lacking) < len(days)
