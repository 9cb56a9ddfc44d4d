"""Each line of a book as the contract that it has become."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.backtests.marking import STRIKE_TOLERANCE
from pipelines.common.bundled import sql_text
from pipelines.common.errors import NsevolError
from pipelines.trading.book.companies import Company
from pipelines.trading.positions.legs import OPTIONS
from pipelines.trading.reading import frame

# Against the highest close since a split: a price paid before it is above the first, and restated, above the second.
_ABOVE_ANY_CLOSE, _LEAST_RESTATED = 1.15, 0.25


class Contract(NamedTuple):
    type: str
    series: int | None  # None for shares
    strike: float | None


@dataclass(frozen=True)
class Lot:
    """A line in the terms of the day, or of its contract's last day."""

    line: int
    contract: Contract
    quantity: float
    price: float
    opened: date | None
    note: str | None = None


def follow(company: Company, line: Any) -> Lot:
    """Raises, naming the nearest contracts, if the line is none that was listed."""
    opened = None if pd.isna(line.opened) else line.opened.date()
    lot = Lot(line.line, Contract(line.type, None, None), line.quantity, line.price, opened)
    since = opened or (None if line.type in OPTIONS else _day_before_split(company, line.price))
    if since and not opened:
        lot = replace(
            lot, note=f"its price is from before the split or bonus of {since + timedelta(1)}, so it is restated"
        )
    return _shares(company, lot, since) if line.type == "EQ" else _contract(company, lot, line, since)


def _day_before_split(company: Company, price: float) -> date | None:
    """A price well above every close since an ex-date was paid before it."""
    before, factor, splits = None, 1.0, company.actions[company.actions.share_factor > 1][::-1]
    for ex_date, each in zip(splits.event_date, splits.share_factor, strict=True):
        highest = company.read(sql_text("trading/highest_since"), first=ex_date.date()).close.iloc[0]
        if not price > _ABOVE_ANY_CLOSE * highest or price / (factor * each) < _LEAST_RESTATED * highest:
            break
        before, factor = ex_date.date() - timedelta(1), factor * each
    return before


def _shares(company: Company, lot: Lot, since: date | None) -> Lot:
    actions = company.actions[company.actions.event_date > pd.Timestamp(since or company.day)]
    factor = math.prod(actions.share_factor)
    note = "the shares that its demerger gave are not counted" if actions.is_demerger.any() else lot.note
    return replace(lot, quantity=lot.quantity * factor, price=lot.price / factor, note=note)


def _contract(company: Company, lot: Lot, line: Any, since: date | None) -> Lot:
    listings, listed = company.listings, _days_listed(company, line)
    earlier = listed[listed.trade_date <= pd.Timestamp(since or company.day)]
    written = earlier.iloc[-1] if len(earlier) else listed.iloc[0]
    last = listings.rows[listings.rows.series == written.series].iloc[-1]
    strike, quantity, price = line.strike, lot.quantity, lot.price
    for night in listings.nights.loc[written.night + 1 : last.night].to_dict("records"):
        strike, quantity = strike / night["price_factor"] - night["cut"], quantity * night["factor"]
        price = price / night["factor"] if line.type in OPTIONS else price / night["price_factor"] - night["cut"]
    if line.type in OPTIONS and strike != line.strike:
        strike = nearest_strike(_strikes(company, last, line.type), strike)
    passed = listings.nights.loc[listed.night.iloc[0] + 1 : written.night]
    changed = passed.trade_date[(passed.factor != 1) | (passed.cut != 0) | passed.is_demerger]
    if len(changed) and not since and (line.type in OPTIONS or (passed.cut != 0).any() or passed.is_demerger.any()):
        note = f"NSE changed these contracts on {changed.iloc[-1].date()}. If it was opened earlier, give its date"
        lot = replace(lot, note=note)
    contract = Contract(line.type, int(written.series), strike if line.type in OPTIONS else None)
    return replace(lot, contract=contract, quantity=quantity, price=price)


def nearest_strike(strikes: Any, wanted: float) -> float:
    """The listed strike that an adjusted one was rounded to, or else that one itself."""
    misses = np.abs(strikes / wanted - 1)
    return float(strikes[misses.argmin()]) if (misses < STRIKE_TOLERANCE).any() else wanted


def _days_listed(company: Company, line: Any) -> pd.DataFrame:
    rows = company.listings.rows
    if line.type == "FUT":
        rows = rows[rows.has_future]
    labels, ends = (rows[name].dt.strftime("%Y-%m-%d") for name in ("listed_expiry", "expiry"))
    is_named = labels.str.startswith(line.expiry) & (rows.is_monthly | (labels == line.expiry))
    named: pd.DataFrame = rows[is_named if is_named.any() else ends == line.expiry]
    if named.empty:
        sought = pd.to_datetime(line.expiry, errors="coerce")
        distance = (rows.listed_expiry - (pd.Timestamp(company.day) if pd.isna(sought) else sought)).abs()
        nearest = ", ".join(sorted(labels[distance.sort_values(kind="stable").index].unique()[:3]))
        raise NsevolError(f"no such expiry is loaded. The nearest are {nearest or 'none'}")
    if line.type == "FUT":
        return named
    found = company.read(
        """select distinct trade_date, listed_expiry from options semi join names using (symbol)
           where trade_date between $first and $day and option_type = $type and abs(strike - $strike) < 0.001""",
        first=named.trade_date.iloc[0].date(),
        type=line.type,
        strike=line.strike,
    )
    if (listed := named.merge(found)).empty:
        strikes = _strikes(company, named.iloc[-1], line.type)
        nearest = ", ".join(f"{each:.10g}" for each in sorted(strikes[np.abs(strikes - line.strike).argsort()[:4]]))
        raise NsevolError(f"no such strike was listed. The nearest are {nearest or 'none'}")
    return listed


def _strikes(company: Company, row: Any, type: str) -> Any:
    query = """select strike from options
               where trade_date = $day and symbol = $symbol and listed_expiry = $label and option_type = $type"""
    where = {"day": row.trade_date.date(), "symbol": row.symbol, "label": row.listed_expiry.date(), "type": type}
    return frame(company.connection, query, **where).strike.to_numpy()
