"""Time, spot and forward of each of a day's expiries."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import analytics
from analytics.arrays import Flags, Floats, Integers, Labels
from analytics.forwards import choose_forward, implied_yield, median_near_the_money
from analytics.groups import nearest_in_group, pick
from pipelines.market_calendar import holidays_between
from pipelines.settings import Model
from pipelines.stages.chains.columns import Columns
from pipelines.stages.chains.contracts import Contracts
from pipelines.stages.chains.pricing import EXPIRY_TERMS


def describe_expiries(contracts: Contracts, rate: float, closes: Mapping[str, float], model: Model) -> Columns:
    """A row per group of `contracts`. `closes` are the cash and index closes, for files that give no spot."""
    rows, starts = contracts.columns, contracts.starts
    expiries = {name: rows[name][starts] for name in ("trade_date", "symbol", "expiry", "is_index")}
    day, expiry = expiries["trade_date"][0], expiries["expiry"]
    expiries["calendar_days"] = analytics.calendar_days(day, expiry)
    expiries["trading_days"] = analytics.trading_days(day, expiry, holidays_between(day.item(), expiry.max().item()))
    expiries["years"] = expiries[f"{model.days}_days"] / model.year_length
    expiries["rate"] = np.full(len(starts), rate)
    expiries["spot"] = _spots(contracts, closes)[expiries["symbol"]]
    future = nearest_in_group(rows["group"], np.where(rows["is_future"], 0.0, np.nan), len(starts))
    expiries["is_monthly"] = _is_monthly(expiries["symbol"], expiry, future >= 0)
    expiries["lot_size"] = _lot_sizes(contracts, future)
    expiries["option_volume"] = np.add.reduceat(np.where(rows["is_future"], 0, rows["volume"]), starts)
    expiries["forward"], expiries["forward_source"] = _forwards(contracts, expiries, future, model)
    expiries["implied_dividend_yield"] = implied_yield(*(expiries[name] for name in EXPIRY_TERMS))
    return expiries


def _spots(contracts: Contracts, closes: Mapping[str, float]) -> Floats:
    given = contracts.columns["underlying_price"]
    first = nearest_in_group(contracts.columns["symbol"], np.where(given > 0, 0.0, np.nan), len(contracts.symbols))
    return np.where(first >= 0, pick(given, first), [closes.get(symbol, np.nan) for symbol in contracts.symbols])


def _is_monthly(symbol: NDArray[Any], expiry: NDArray[Any], has_future: Flags) -> Flags:
    month = expiry.astype("M8[M]")
    is_last_of_month = np.append((symbol[1:] != symbol[:-1]) | (month[1:] != month[:-1]), True)
    last_month_of_futures = np.zeros(symbol.max() + 1, dtype=np.int64)
    np.maximum.at(last_month_of_futures, symbol[has_future], month[has_future].astype(np.int64))
    is_monthly: Flags = has_future | (is_last_of_month & (month.astype(np.int64) > last_month_of_futures[symbol]))
    return is_monthly


def _lot_sizes(contracts: Contracts, future: Integers) -> Floats:
    """As published; else what divides every open interest, if the future's turnover per contract agrees."""
    rows, starts = contracts.columns, contracts.starts
    published = rows["lot_size"][starts].astype(np.float64)
    if (published > 0).all():
        return published
    divisor = np.gcd.reduceat(np.nan_to_num(rows["open_interest"]).astype(np.int64), starts)
    from_turnover = pick(rows["turnover"] / (rows["volume"] * rows["close"]), future)
    return np.select([published > 0, np.abs(divisor / from_turnover - 1) < 0.25], [published, divisor], np.nan)


def _forwards(contracts: Contracts, expiries: Columns, future: Integers, model: Model) -> tuple[Floats, Labels]:
    rows, years, spot = contracts.columns, expiries["years"], expiries["spot"]
    carried = spot * np.exp((expiries["rate"] - model.dividend_yield) * years)
    if model.forward == "spot":
        return carried, np.where(carried > 0, "spot", "none").astype(object)
    # A future that missed the closing window has only NSE's model price, which is of use only when there is no spot.
    future_price = pick(np.where(rows["is_closing"], rows["close"], np.nan), future)
    future_price = np.where(np.isnan(spot), pick(rows["settle"], future), np.where(years > 0, future_price, np.nan))

    # Parity does not hold for American options, and on expiry day nothing is left to discount.
    usable = rows["is_closing"] & rows["is_lead"] & ~rows["is_future"] & ~rows["is_american"]
    usable &= (years > 0)[rows["group"]]
    is_pair = usable[:-1] & usable[1:] & (np.diff(rows["strike"]) == 0) & (np.diff(rows["group"]) == 0)
    calls = np.flatnonzero(is_pair)
    group, strike = rows["group"][calls], rows["strike"][calls]
    forwards = analytics.parity_forward(
        rows["close"][calls], rows["close"][calls + 1], strike, years[group], expiries["rate"][group]
    )
    parity, pairs = median_near_the_money(group, forwards, np.abs(forwards - strike), len(years))
    return choose_forward(parity, pairs, future_price, carried, years)
