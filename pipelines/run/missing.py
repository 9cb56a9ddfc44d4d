"""The files that a home lacks, found without the network and without changing the home."""

from pipelines.common.home import Home
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.market.calendar import FIRST_OPTIONS_DAY, each_day, today
from pipelines.queries.calendar import amended_calendar
from pipelines.run.days_due import first_day_due
from pipelines.sources.feeds import bse_address
from pipelines.sources.withdrawn import withdrawn_files
from pipelines.stages.files.bse_downloads import BSE_LOOK_BACK
from pipelines.stages.files.lacking import MissingFile, days_lacking_bse, missing_files, read_needs
from pipelines.warehouse.connection import open_empty, open_published


def files_to_fetch(home: Home, settings: Settings, asked: Span | None) -> list[MissingFile]:
    """Without a range: the days that the next run would ask for, and any earlier day that is missing or failed."""
    # A home with files in raw/ and no warehouse is refused, since what those files hold is not known.
    is_new = not (home.warehouse.exists() or any(home.raw.glob("*")))
    with open_empty() if is_new else open_published(home) as connection:
        needs = read_needs(connection, amended_calendar(connection, settings))
        gaps = connection.execute(
            "select trade_date from trading_days where status in ('missing', 'failed')"
        ).fetchall()
    if asked:
        days = each_day(max(asked.first, FIRST_OPTIONS_DAY), min(asked.last, today()))
        lately = []
    else:
        due = min(first_day_due(home, today()), today())
        days = sorted({*(day for (day,) in gaps), *each_day(due, today())})
        lately = [day for day in each_day(due - BSE_LOOK_BACK, due) if (day, "fo") in needs.loaded]
    files = missing_files(needs, settings.nse, days)
    if settings.bse.download:
        lacking = days_lacking_bse(needs, sorted({*days, *lately}))
        files += [MissingFile(day, "bse", settings.bse.url.rstrip("/") + bse_address(day).path) for day in lacking]
    withdrawn = {file.receipt.name for file in withdrawn_files(home)}
    files = [file for file in files if file.url.rpartition("/")[2] not in withdrawn]
    return sorted(files, key=lambda file: file.trade_date)
