"""One contract of a book: what is left open of it, what it has earned, and why it moved today."""

import math
from collections import deque
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipelines.common.errors import NsevolError
from pipelines.common.settings import Model
from pipelines.trading.book.companies import Company
from pipelines.trading.book.following import Contract, Lot, nearest_strike
from pipelines.trading.book.parts import DayPnl
from pipelines.trading.positions.chain import Chain
from pipelines.trading.positions.legs import OPTIONS, LegRow, future_leg, option_leg, shares_leg

_NOTHING = 1e-6  # shares
_NO_VOL = 1e-6  # Zero would mean that it is unknown.


class Night(NamedTuple):
    """What last night did to one contract, as in history/nights.py. For shares the cut is the dividend."""

    factor: float = 1.0
    price_factor: float = 1.0
    cut: float = 0.0


@dataclass(frozen=True)
class Valued:
    contract: Contract
    lines: list[int]
    expiry: date | None
    status: str  # open, closed or settled
    quantity: float
    price: float | None  # the mean paid for that quantity
    fair_price: float | None
    leg: LegRow | None  # if it is open
    realized_pnl: float
    day_pnl: DayPnl


def value(company: Company, lots: list[Lot], today: Chain, before: Chain | None, model: Model) -> Valued:
    """`before` is the chain of the loaded day before."""
    contract, expiry, has_ended = lots[0].contract, None, False
    quantity, price, realized = first_in_first_out([(lot.quantity, lot.price) for lot in _in_order(lots)])
    leg = fair_price = None
    if contract.series is not None:
        end = company.listings.ends.iloc[contract.series]
        expiry, has_ended = end.end.date(), end.end.date() <= today.day
        if has_ended:
            fair_price = _settlement(contract, end.final_price)
            before = before if before and end.end.date() > before.day else None
    if not has_ended and (leg := _leg_on(company, contract, today, Night(), model)):
        fair_price = leg["fair_price"]
    if fair_price is None or np.isnan(fair_price):
        if quantity:
            raise NsevolError(
                f"it expired on {expiry}, and that day's final price is not loaded"
                if has_ended
                else f"it has no price on {today.day}. If its symbol has changed, import NSE's symbolchange.csv"
            )
        fair_price, before = None, None
    is_over = has_ended and before is None
    day_pnl = (
        DayPnl() if fair_price is None or is_over else _day_pnl(company, lots, leg, fair_price, today, before, model)
    )
    status = "closed" if not quantity else "settled" if has_ended else "open"
    if status == "settled" and fair_price is not None and price is not None:
        realized += quantity * (fair_price - price)
    held = leg | {"quantity": quantity, "price": price} if leg and status == "open" else None
    return Valued(
        contract, [lot.line for lot in lots], expiry, status, quantity, price, fair_price, held, realized, day_pnl
    )


def first_in_first_out(fills: list[tuple[float, float]]) -> tuple[float, float | None, float]:
    """From quantities and prices: the quantity left, its mean price, and the profit on the rest."""
    held, realized = deque[tuple[float, float]](), 0.0
    for quantity, price in fills:
        while held and held[0][0] * quantity < 0 and abs(quantity) > _NOTHING:
            oldest, paid = held.popleft()
            closed = min(oldest, -quantity, key=abs)
            realized, quantity = realized + closed * (price - paid), quantity + closed
            held.extendleft([(oldest - closed, paid)] * (abs(oldest - closed) > _NOTHING))
        held.extend([(quantity, price)] * (abs(quantity) > _NOTHING))
    left = sum(quantity for quantity, _ in held)
    return left, sum(quantity * paid for quantity, paid in held) / left if held else None, realized


def _in_order(lots: list[Lot]) -> list[Lot]:
    return sorted(lots, key=lambda lot: (lot.opened or date.min, lot.line))


def _settlement(contract: Contract, final_price: float) -> float:
    if contract.strike is None:
        return final_price
    return float(np.maximum((1 if contract.type == "CE" else -1) * (final_price - contract.strike), 0).round(2))


def _leg_on(company: Company, contract: Contract, chain: Chain, since: Night, model: Model) -> LegRow | None:
    """The contract as that day's chain had it, before what has happened to it `since`. None if it had no price."""
    if contract.series is None:
        return shares_leg(chain, 1.0) if chain.spot > 0 else None
    rows = company.listings.rows
    own = rows[(rows.series == contract.series) & (rows.trade_date == pd.Timestamp(chain.day))]
    expiries = chain.expiries[chain.expiries.expiry.isin(own.expiry)]
    if expiries.empty:
        return None
    expiry = expiries.iloc[0]
    if contract.strike is None:
        return future_leg(chain, expiry) if own.has_future.iloc[0] else None
    listed = chain.options[(chain.options.expiry == expiry.expiry) & (chain.options.option_type == contract.type)]
    strike = (contract.strike + since.cut) * since.price_factor
    strike = strike if since == Night() else nearest_strike(listed.strike.to_numpy(), strike)
    found = listed[(listed.strike - strike).abs() < 0.001]
    if found.empty:
        return None
    option = found.iloc[0]
    return option_leg(chain, expiry, option if option.vol > 0 else _without_time_value(option), None, model)


def _without_time_value(option: "pd.Series[Any]") -> "pd.Series[Any]":
    """One so far from the money that NSE's own price implies no vol."""
    side = 1.0 if option.option_type == "CE" else -1.0
    is_deep = (option.forward > option.strike) == (side > 0)
    priced = {"price": option.settle if option.settle >= 0 else np.nan, "price_source": "settle", "vol": _NO_VOL}
    greeks = {"delta": is_deep * side, "gamma": 0, "theta": 0, "vega": 0}
    return pd.Series(option.to_dict() | priced | greeks, name=option.name)


def _last_night(company: Company, contract: Contract, day_before: date) -> Night:
    if contract.series is None:
        actions = company.actions[company.actions.event_date > pd.Timestamp(day_before)]
        factor = math.prod(actions.share_factor)
        return Night(factor, factor, float(actions.dividend.sum()))
    nights = company.listings.nights[company.listings.nights.trade_date > pd.Timestamp(day_before)]
    return Night(math.prod(nights.factor), math.prod(nights.price_factor), float(nights.cut.sum()))


def _day_pnl(
    company: Company,
    lots: list[Lot],
    leg: LegRow | None,
    fair_price: float,
    today: Chain,
    before: Chain | None,
    model: Model,
) -> DayPnl:
    """Yesterday's Greeks times today's moves. What they leave unexplained is the rest."""
    contract = lots[0].contract
    night = _last_night(company, contract, before.day) if before else Night()
    earlier = _leg_on(company, contract, before, night, model) if before else None
    since = before.day if before else today.day - pd.Timedelta(days=1)
    new = [lot for lot in lots if lot.opened and lot.opened > since]
    traded, held = (
        sum(lot.quantity * (fair_price - lot.price) for lot in new),
        sum(lot.quantity for lot in lots if lot not in new),
    )
    if not (before and earlier and earlier["fair_price"] >= 0):
        return DayPnl(new_trades=traded, is_complete=abs(held) < _NOTHING)
    if contract.type not in OPTIONS:
        return DayPnl(
            delta=held * (fair_price + night.cut - earlier["fair_price"] / night.price_factor), new_trades=traded
        )
    now = _underlying(leg, today) if leg else company.listings.ends.final_price.iloc[contract.series or 0]
    move, quantity = (now + night.cut) * night.price_factor - _underlying(earlier, before), held / night.factor
    parts = {
        "delta": quantity * earlier["delta"] * move,
        "gamma": quantity * earlier["gamma"] * move**2 / 2,
        "theta": quantity * earlier["theta"] * (today.day - before.day).days,
        "vega": quantity * earlier["vega"] * 100 * (leg["vol"] - earlier["vol"]) if leg and leg["vega"] else 0.0,
    }
    rest = held * fair_price - quantity * earlier["fair_price"] - sum(parts.values())
    return DayPnl(**parts, rest=rest, new_trades=traded)


def _underlying(leg: LegRow, chain: Chain) -> Any:
    """The Greeks are against the discounted forward, so that a change of basis counts as a move."""
    return leg["forward"] * np.exp(-chain.facts.rate * leg["years"])
