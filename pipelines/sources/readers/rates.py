"""Interest rates: RBI's bill auctions, FBIL, investing.com, FRED, and plain date,rate."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.cells import StrayText
from pipelines.sources.parsing.layout import day, find_header, number, text
from pipelines.sources.parsing.rows import SheetRows, Source, read_rows
from pipelines.sources.readers.price_histories import INVESTING, is_surely_prices
from pipelines.sources.rejections import Rejected, Skipped

_DATE = day("Date", "observation_date", "rate_date", "trade_date")
RBI = {
    "rate_date": day("Date of Auction"),
    "quoted_rate": number(
        "Implicit Yield at Cut-off Price (percent)", "Implicit Yield at Cut-off Price", need="column"
    ),
}
PLAIN = {
    "rate_date": _DATE,
    "quoted_rate": number(
        "Rate", "Yield", "Interest Rate", "Risk Free Rate", "Rate Pct", "Rate Percent", need="column"
    ),
}

_ANNUAL = 1.0
_SEMIANNUAL = 0.5
_USUAL_BILL_DAYS = 91
_HIGHEST_RATE = 0.30
_WANTED_TENOR_DAYS = 60  # between one and three months; the overnight rate spikes at quarter ends
_DAYS_IN = {"d": 1, "w": 7, "m": 365 / 12, "y": 365}
_FRED_INDIA_RATE = re.compile(r"indir\w+|ir\w+in[mqa]156n|intdsrin\w+")
_INVOICE_LABELS = {"qty", "quantity", "amount", "symbol", "scrip", "currency", "item"}


def read_rbi_bills(source: Source) -> Reading | None:
    header = find_header(source.sheet, RBI)
    if header is None:
        return None
    rows = read_rows(source, header)
    # Between the auctions stand further header rows and the name of each financial year.
    rows.ignore(rows.frame.rate_date.isna())
    rows.bad = [row for row in rows.bad if not isinstance(row, StrayText)]
    title = "".join(source.sheet.labels[0])
    term = re.search(r"(\d+)day", title)
    term_days = max(1, int(term[1])) if term else _USUAL_BILL_DAYS
    return _reading("rbi_tbill", source, rows, period_years=term_days / 365)


def read_fbil(source: Source) -> Reading | None:
    tenor_header = find_header(source.sheet, {"rate_date": _DATE, "tenor": text("Tenor")})
    if tenor_header is None:
        return None
    rate_headings = [heading for heading in tenor_header.cells if _names_a_rate(heading)]
    has_forward_premiums = any("premi" in heading.lower() for heading in tenor_header.cells)
    if not rate_headings or has_forward_premiums:
        raise Skipped("it has tenors but no column of interest rates")
    header = find_header(source.sheet, {**tenor_header.layout, "quoted_rate": number(*rate_headings, need="column")})
    if header is None:
        return None
    rows = read_rows(source, header)
    rows.ignore(rows.frame.quoted_rate.isna() & ~rows.is_unreadable())
    rows.frame["days"] = rows.frame.tenor.map(_tenor_days).astype(float)
    rows.set_aside(rows.frame.days.isna(), "the tenor is not a number of days, weeks, months or years")
    rows.set_aside_incomplete()
    _keep_nearest_tenor(rows)
    return _reading("fbil", source, rows, period_years=rows.frame.days / 365)


def _names_a_rate(heading: str) -> bool:
    return bool(re.search(r"(?i)%|rate|yield", heading)) and "date" not in heading.lower()


def _tenor_days(tenor: str) -> float:
    if re.match(r"(?i)o/?n\b|overnight", tenor):
        return 1
    parts = re.fullmatch(r"(?P<count>[1-9]\d{0,2})[ -]*(?P<unit>[dwmy])[a-z()]*", tenor.lower())
    if not parts:
        return np.nan
    return int(parts["count"]) * _DAYS_IN[parts["unit"]]


def _keep_nearest_tenor(rows: SheetRows) -> None:
    distance = pd.Series(np.abs(np.log(rows.frame.days / _WANTED_TENOR_DAYS)))
    least_of_the_day = distance.groupby(rows.frame.rate_date).transform("min")
    rows.ignore(distance > least_of_the_day)


def read_investing_yield(source: Source) -> Reading | None:
    """investing.com exports yields and prices under one header; only prices have a volume."""
    header = find_header(source.sheet, INVESTING)
    if header is None or source.hints.kind == "prices" or source.hints.symbol:
        return None
    is_named_yield = re.search(r"(?i)yield", source.name)
    if is_surely_prices(source, header) and not is_named_yield:
        return None
    rows = read_rows(source, header, native_date_mark="-")
    if not is_named_yield and source.hints.kind != "rates":
        if rows.frame.close.median() > 100 * _HIGHEST_RATE:
            return None
        raise Rejected(
            "its values may be yields or prices. Import it with --as rates, or with --as prices --symbol SYMBOL."
        )
    rows.frame = rows.frame.assign(rate_date=rows.frame.trade_date, quoted_rate=rows.frame.close)
    return _reading("investing_yield", source, rows, period_years=_SEMIANNUAL, uses_name=True)


def read_plain_rates(source: Source) -> Reading | None:
    is_flagged_as_rates = source.hints.kind == "rates"
    layout = PLAIN
    if is_flagged_as_rates:
        layout = {**PLAIN, "quoted_rate": number(*PLAIN["quoted_rate"].names, "Close", need="column")}
    header = find_header(source.sheet, layout)
    if header is None:
        return None
    # An invoice or a contract note has a date and a rate too.
    if header.labels & _INVOICE_LABELS and not is_flagged_as_rates:
        return None
    return _reading("plain_rates", source, read_rows(source, header), period_years=_ANNUAL)


def read_single_series(source: Source) -> Reading | None:
    """Read a date and one column under any name, as FRED exports."""
    header = find_header(source.sheet, {"rate_date": _DATE})
    if header is None:
        return None
    named_positions = [position for position, heading in enumerate(header.cells) if heading.strip()]
    if len(named_positions) != 2:
        return None
    [rate_position] = [position for position in named_positions if position != header.positions["rate_date"]]
    header = replace(header, layout=PLAIN, positions={**header.positions, "quoted_rate": rate_position})
    heading = header.title("quoted_rate")
    rows = read_rows(source, header)

    if _FRED_INDIA_RATE.fullmatch(heading.lower()):
        is_monthly = (rows.frame.rate_date.dropna().dt.day == 1).all()
        if is_monthly:  # FRED dates a month's average at its first day, when nobody knew it yet.
            rows.frame["rate_date"] = rows.frame.rate_date + pd.offsets.MonthEnd(0)
        return _reading("fred", source, rows, period_years=_SEMIANNUAL)
    if source.hints.kind == "rates":
        return _reading("plain_rates", source, rows, period_years=_ANNUAL)
    may_be_a_rate = rows.frame.quoted_rate.between(0, 100 * _HIGHEST_RATE)
    if may_be_a_rate.mean() > 0.9:
        raise Rejected(
            f"column {heading!r} may hold rates or prices. "
            "Import it with --as rates, or name the column Close if prices."
        )
    return None


def _reading(
    format: str, source: Source, rows: SheetRows, *, period_years: "float | pd.Series[float]", uses_name: bool = False
) -> Reading:
    """Check the rates, and make them decimals. `period_years` is how often they compound, or a simple rate's term."""
    rows.frame["period_years"] = period_years
    rows.set_aside_incomplete()
    rows.ignore(rows.frame.quoted_rate.isna())
    rows.frame["quoted_rate"] /= _unit(rows, source.hints.rate_unit)
    typical = rows.frame.quoted_rate.median()
    # A row in the other unit is a hundred times too large or too small.
    lowest = typical / 30 if typical > 0.01 else -_HIGHEST_RATE
    is_plausible = rows.frame.quoted_rate.between(lowest, _HIGHEST_RATE)
    rows.set_aside(~is_plausible, "not a plausible interest rate in the file's unit")
    rows.frame = rows.frame[["rate_date", "quoted_rate", "period_years"]]
    if format == "rbi_tbill":  # A second auction on one day is rare, and as good as the first.
        rows.ignore(rows.frame.duplicated("rate_date"))
    rows.set_aside_repeats(["rate_date"])
    table = canonical("rates", rows.checked())
    return Reading(kind="rates", format=format, table=table, bad_rows=rows.bad, uses_name=uses_name)


def _unit(rows: SheetRows, stated_unit: str | None) -> int:
    """Return 100 for percent and 1 for decimals. Rupee rates have stayed between 2% and 25%, so the size tells."""
    if stated_unit:
        return 100 if stated_unit == "percent" else 1
    typical = rows.frame.quoted_rate.abs().median()
    if rows.has_percent_signs or rows.frame.empty or typical >= 1:
        return 100
    if typical <= 0.25:
        return 1
    raise Rejected(
        f"rates such as {typical:g} may be percent or decimals. "
        "Import it with --rate-unit percent or --rate-unit decimal."
    )
