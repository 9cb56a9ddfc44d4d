"""Interest rates: RBI's bill auctions, FBIL, investing.com, FRED, and plain date,rate."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.layout import Header, day, find_header, number, text
from pipelines.sources.parsing.rows import Rows, Source, read_rows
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

_ANNUAL, _SEMIANNUAL = 1.0, 0.5
_HIGHEST_RATE = 0.30
_WANTED_TENOR_DAYS = 60  # between one and three months; the overnight rate spikes at quarter ends
_DAYS_IN = {"d": 1, "w": 7, "m": 365 / 12, "y": 365}
_FRED_INDIA_RATE = re.compile(r"indir\w+|ir\w+in[mqa]156n|intdsrin\w+")
_NOT_RATES = "Import it with --as rates, or with --as prices --symbol SYMBOL."


def read_rbi_bills(source: Source) -> Reading | None:
    header = find_header(source.sheet, RBI)
    if header is None:
        return None
    rows = read_rows(source, header)
    # Between the auctions stand further header rows and the name of each financial year.
    rows.ignore(rows.frame.rate_date.isna())
    rows.bad = [row for row in rows.bad if not row.reason.startswith("not a row")]
    term = re.search(r"(\d+)day", "".join(source.sheet.labels[0]))
    return _reading("rbi_tbill", source, rows, max(1, int(term[1]) if term else 91) / 365)


def read_fbil(source: Source) -> Reading | None:
    probe = find_header(source.sheet, {"rate_date": _DATE, "tenor": text("Tenor")})
    if probe is None:
        return None
    names = [cell for cell in probe.cells if re.search(r"(?i)%|rate|yield", cell) and "date" not in cell.lower()]
    if not names or any("premi" in cell.lower() for cell in probe.cells):
        raise Skipped("it has tenors but no column of interest rates")
    header = find_header(source.sheet, {**probe.layout, "quoted_rate": number(*names, need="column")})
    if header is None:
        return None
    rows = read_rows(source, header)
    rows.ignore(rows.frame.quoted_rate.isna() & ~rows.frame.index.isin(list(rows.unreadable)))
    rows.frame["days"] = rows.frame.tenor.map(_tenor_days).astype(float)
    rows.set_aside(rows.frame.days.isna(), "the tenor is not a number of days, weeks, months or years")
    rows.set_aside_incomplete()
    distance = np.abs(np.log(rows.frame.days / _WANTED_TENOR_DAYS))
    rows.ignore(distance > pd.Series(distance).groupby(rows.frame.rate_date).transform("min"))
    return _reading("fbil", source, rows, rows.frame.days / 365)


def _tenor_days(tenor: str) -> float:
    if re.match(r"(?i)o/?n\b|overnight", tenor):
        return 1
    found = re.fullmatch(r"([1-9]\d{0,2})[ -]*([dwmy])[a-z()]*", tenor.lower())
    return int(found[1]) * _DAYS_IN[found[2]] if found else np.nan


def read_investing_yield(source: Source) -> Reading | None:
    """investing.com exports yields and prices under one header; only prices have a volume."""
    header = find_header(source.sheet, INVESTING)
    if header is None or source.hints.kind == "prices" or source.hints.symbol:
        return None
    is_named_yield = re.search(r"(?i)yield", source.name)
    if is_surely_prices(source, header) and not is_named_yield:
        return None
    is_yield = is_named_yield or source.hints.kind == "rates"
    rows = read_rows(source, header, native_date_mark="-")
    if not is_yield:
        if rows.frame.close.median() > 100 * _HIGHEST_RATE:
            return None
        raise Rejected(f"its values may be yields or prices. {_NOT_RATES}")
    rows.frame = rows.frame.assign(rate_date=rows.frame.trade_date, quoted_rate=rows.frame.close)
    return _reading("investing_yield", source, rows, _SEMIANNUAL, uses_name=True)


def read_plain_rates(source: Source) -> Reading | None:
    said = source.hints.kind == "rates"
    layout = {**PLAIN, "quoted_rate": number(*PLAIN["quoted_rate"].names, "Close", need="column")} if said else PLAIN
    header = find_header(source.sheet, layout)
    if header is None:
        return None
    # An invoice or a contract note has a date and a rate too.
    if not said and header.labels & {"qty", "quantity", "amount", "symbol", "scrip", "currency", "item"}:
        return None
    return _reading("plain_rates", source, read_rows(source, header), _ANNUAL)


def read_single_series(source: Source) -> Reading | None:
    """A date and one column under any name, as FRED exports."""
    probe = find_header(source.sheet, {"rate_date": _DATE})
    others = [place for place, cell in enumerate(probe.cells) if cell.strip()] if probe else []
    if probe is None or len(others) != 2:
        return None
    others.remove(probe.positions["rate_date"])
    name = probe.cells[others[0]].strip()
    is_fred = bool(_FRED_INDIA_RATE.fullmatch(name.lower()))
    rows = read_rows(source, Header(PLAIN, {**probe.positions, "quoted_rate": others[0]}, probe.cells, probe.line))
    if not is_fred and source.hints.kind != "rates":
        if not rows.frame.quoted_rate.between(0, 100 * _HIGHEST_RATE).mean() > 0.9:
            return None
        raise Rejected(
            f"column {name!r} may hold rates or prices. Import it with --as rates, or name the column Close if prices."
        )
    dates = rows.frame.rate_date.dropna()
    if is_fred and (dates.dt.day == 1).all():
        # FRED dates a month's average at its first day, when nobody knew it yet.
        rows.frame["rate_date"] = rows.frame.rate_date + pd.offsets.MonthEnd(0)
    return _reading("fred" if is_fred else "plain_rates", source, rows, _SEMIANNUAL if is_fred else _ANNUAL)


def _reading(format: str, source: Source, rows: Rows, period_years: Any, *, uses_name: bool = False) -> Reading:
    """`period_years` is how often the rate compounds, or a simple rate's term."""
    rows.frame["period_years"] = period_years
    rows.set_aside_incomplete()
    rows.ignore(rows.frame.quoted_rate.isna())
    rows.frame["quoted_rate"] /= _unit(rows, source.hints.rate_unit)
    typical = rows.frame.quoted_rate.median()
    # A row in the other unit is a hundred times too large or too small.
    is_plausible = rows.frame.quoted_rate.between(typical / 30 if typical > 0.01 else -_HIGHEST_RATE, _HIGHEST_RATE)
    rows.set_aside(~is_plausible, "not a plausible interest rate in the file's unit")
    rows.frame = rows.frame[["rate_date", "quoted_rate", "period_years"]]
    if format == "rbi_tbill":  # A second auction on one day is rare, and as good as the first.
        rows.ignore(rows.frame.duplicated("rate_date"))
    rows.set_aside_repeats(["rate_date"])
    return Reading("rates", format, canonical("rates", rows.checked()), rows.bad, uses_name=uses_name)


def _unit(rows: Rows, said: str | None) -> int:
    """100 for percent, 1 for decimals. Rupee rates have stayed between 2% and 25%, so the size tells."""
    typical = rows.frame.quoted_rate.abs().median()
    if said:
        return 100 if said == "percent" else 1
    if rows.has_percent_signs or not typical < 1:
        return 100
    if typical <= 0.25:
        return 1
    raise Rejected(
        f"rates such as {typical:g} may be percent or decimals. "
        "Import it with --rate-unit percent or --rate-unit decimal."
    )
