"""Writes a simulated market to a folder laid out like NSE's archive."""

import io
import json
import zipfile
from datetime import timedelta
from itertools import groupby
from pathlib import Path

import numpy as np
import pyarrow.csv

import analytics
from pipelines.simulate.formats import cash_table, fo_table, index_table, spelled
from pipelines.simulate.market import RATE, SPLIT_FACTOR, SPLIT_SYMBOL, Market
from pipelines.sources.feeds import FIRST_UDIFF_DAY, daily_addresses

_TABLES = {"fo": fo_table, "cash": cash_table, "index": index_table}
_NOTICE_DAYS = 100  # The surface prices the next results from the day after the last, so they are announced by then.


def write_market(market: Market, folder: Path, *, by_month: bool = False) -> None:
    """With `by_month`, each file holds a month of days under its first day's name, which is quicker to load."""
    days = range(len(market.days))
    months = groupby(days, lambda day: (market.days[day].month, market.days[day] >= FIRST_UDIFF_DAY))
    for batch in [list(group) for _, group in months] if by_month else [[day] for day in days]:
        write_days(market, batch, folder)
    write_reference_files(market, folder)


def write_days(market: Market, days: list[int], folder: Path) -> None:
    for feed, table_of in _TABLES.items():
        addresses = daily_addresses(feed, market.days[days[0]])
        # Before NSE's index file began, users have the same figures from elsewhere.
        path = folder / (addresses[0].path.lstrip("/") if addresses else f"indices/{market.days[days[0]]}.csv")
        tables = [table_of(market, day) for day in days]
        text = io.BytesIO()
        text.write(",".join(tables[0].column_names).encode() + b"\n")
        for table in tables:
            pyarrow.csv.write_csv(table, text, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".zip":
            # A ZipInfo has a fixed date, so the same seed gives the same bytes.
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr(zipfile.ZipInfo(path.stem), text.getvalue(), zipfile.ZIP_DEFLATED, compresslevel=1)
        else:
            path.write_bytes(text.getvalue())


def write_reference_files(market: Market, folder: Path) -> None:
    """Rates with a gap, the split, and the results dates."""
    third = len(market.days) // 3
    quoted = [day for place, day in enumerate(market.days) if not third < place <= third + 5]
    percent = 100 * float(analytics.annual_rate(RATE))
    (folder / "rates.csv").write_text("date,rate\n" + "".join(f"{day},{percent:.8f}\n" for day in quoted))
    if len(market.symbols) > SPLIT_SYMBOL:
        purpose = f"Face Value Split (Sub-Division) - From Rs 10/- Per Share To Rs {10 // SPLIT_FACTOR}/- Per Share"
        (folder / "corporate_actions.csv").write_text(
            '"SYMBOL","SERIES","PURPOSE","FACE VALUE","EX-DATE"\n'
            f'"{market.symbols[SPLIT_SYMBOL]}","EQ","{purpose}","2","{spelled(market.days[market.split_day])}"\n'
        )
    meetings = [
        {
            "bm_symbol": market.symbols[symbol],
            "bm_date": spelled(market.calendar[day]),
            "bm_purpose": "Financial Results",
            "bm_timestamp": spelled(market.calendar[day] - timedelta(_NOTICE_DAYS)) + " 18:00:00",
        }
        for day, symbol in np.argwhere(market.earnings)
    ]
    if meetings:
        (folder / "board_meetings.json").write_text(json.dumps(meetings))
