"""Time, spot and forward of each expiry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

import analytics
from analytics.chains.forwards import implied_yield
from analytics.conventions.day_count import business_years
from analytics.numerics.arrays import Flags, Floats, Integers
from analytics.numerics.groups import pick
from pipelines.common.settings import Model
from pipelines.market.calendar import Amendments, closure, holidays_between, is_weekend, weekend_sessions
from pipelines.market.pricing import EXPIRY_TERMS
from pipelines.sources.symbols import as_symbol
from pipelines.stages.chains.columns import Columns, first_where
from pipelines.stages.chains.contracts import Contracts
from pipelines.stages.chains.forwards import find_forwards
from pipelines.stages.chains.lots import lot_sizes


@dataclass(frozen=True)
class Surroundings:
    """What a day's chains need from files other than its own."""

    rate: float
    closes: Mapping[str, float]  # of shares and indices, for files that give no spot
    calendar: Amendments  # for the days ahead


def describe_expiries(contracts: Contracts, surroundings: Sequence[Surroundings], model: Model) -> Columns:
    """A row per group of `contracts`. `surroundings` are by day."""
    rows, starts = contracts.columns, contracts.starts
    expiries = {name: rows[name][starts] for name in ("trade_date", "symbol", "expiry", "is_index")}
    day, dates, expiry = rows["day"][starts], expiries["trade_date"], expiries["expiry"]
    expiries["calendar_days"] = analytics.calendar_days(dates, expiry)
    expiries["trading_days"] = np.concatenate(
        [
            _sessions_left(dates[day == place][0], expiry[day == place], own.calendar)
            for place, own in enumerate(surroundings)
        ]
    )
    expiries["years"] = expiries[f"{model.days}_days"] / model.year_length
    expiries["business_years"] = business_years(
        expiries["calendar_days"], expiries["trading_days"], model.closed_day_weight
    )
    expiries["price_quality_source"] = np.where(np.isin(day, rows["day"][rows["is_inferred"]]), "inferred", "read")
    expiries["rate"] = np.array([own.rate for own in surroundings])[day]
    expiries["spot"] = _spots(contracts, surroundings)[expiries["symbol"]]
    future = first_where(rows["is_future"], rows["group"], len(starts))
    expiries["is_monthly"] = _is_monthly(expiries, future >= 0, surroundings[0].calendar)
    expiries["lot_size"] = lot_sizes(contracts)
    expiries["option_volume"] = np.add.reduceat(np.where(rows["is_future"], 0, rows["volume"]), starts)
    expiries |= find_forwards(contracts, expiries, future, model)
    expiries["implied_dividend_yield"] = implied_yield(*(expiries[name] for name in EXPIRY_TERMS))
    return expiries


def _sessions_left(day: np.datetime64, expiry: NDArray[Any], calendar: Amendments) -> Integers:
    """With those at weekends, which a count of weekdays would miss."""
    today: Any = day.item()
    on_weekdays = analytics.trading_days(day, expiry, holidays_between(today, expiry.max().item(), calendar))
    special = np.array([session for session in weekend_sessions(calendar) if session > today], "M8[D]")
    return on_weekdays + np.searchsorted(special, expiry)


def _spots(contracts: Contracts, surroundings: Sequence[Surroundings]) -> Floats:
    given = contracts.columns["underlying_price"]
    first = first_where(given > 0, contracts.columns["symbol"], len(contracts.symbols))
    if (first >= 0).all():
        return pick(given, first)
    # An index's closes are filed under its last symbol: those of CNXIT under NIFTYIT.
    days = contracts.columns["day"][np.searchsorted(contracts.columns["symbol"], np.arange(len(first)))]
    closing = [
        surroundings[day].closes.get(symbol) or surroundings[day].closes.get(as_symbol(symbol), np.nan)
        for day, symbol in zip(days, contracts.symbols, strict=True)
    ]
    return np.where(first >= 0, pick(given, first), closing)


def _is_monthly(expiries: Columns, has_future: Flags, calendar: Amendments) -> Flags:
    symbol, expiry = expiries["symbol"], expiries["expiry"]
    month = expiry.astype("M8[M]").astype(np.int64)
    # A holiday on the 1st brings a weekly forward into the month before, under a week after that month's own expiry.
    is_early = np.append(False, (symbol[1:] == symbol[:-1]) & (np.diff(expiry) < np.timedelta64(7, "D")))
    for row in np.flatnonzero(is_early & expiries["is_index"] & ~has_future):
        month[row] += _due_on(expiry[row].item(), calendar).month != expiry[row].item().month
    is_monthly: Flags = np.append((symbol[1:] != symbol[:-1]) | (month[1:] != month[:-1]), True)
    last_month_of_futures = np.zeros(symbol.max() + 1, dtype=np.int64)
    np.maximum.at(last_month_of_futures, symbol[has_future], month[has_future])
    # Only indices have weeklies, and a history of some contracts may hold a weekly without its month's last expiry.
    for row in np.flatnonzero(is_monthly & expiries["is_index"] & ~has_future):
        is_beyond_futures = month[row] > last_month_of_futures[symbol[row]]
        is_monthly[row] = is_beyond_futures and _is_in_last_week(expiry[row].item(), calendar)
    return is_monthly | has_future


def _is_in_last_week(expiry: date, calendar: Amendments) -> bool:
    """Of its month, or would be but for the holidays that brought it forward."""
    return (_due_on(expiry, calendar) + timedelta(7)).month != expiry.month


def _due_on(expiry: date, calendar: Amendments) -> date:
    """The last of any holidays that follow it in its week."""
    while closure(following := expiry + timedelta(1), calendar) and not is_weekend(following):
        expiry = following
    return expiry
