"""A position sized to a trader's capital. A covered call has a way of its own, by the shares that it buys."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.settings import Settings
from pipelines.display.figures import counted, rupees
from pipelines.trading.positions.ledger.margin import lots_allowed
from pipelines.trading.positions.marks.tables import LegRow
from pipelines.trading.positions.risk.margin_ahead import MarginOnDay
from pipelines.trading.strategy.figures import Sizing
from pipelines.trading.strategy.position import Position
from pipelines.trading.strategy.request import CoveredCallPlan

_ROUNDING = 1e-9  # of a lot, so that a coverage such as 0.3 does not fall just short of a whole number


def sized_by_margin(position: Position, capital: float, settings: Settings) -> Position:
    """As many times the position as `scan` allows. A note says what set the size."""
    chain = position.chain
    [allowed] = lots_allowed(chain.chains, position.legs, capital, settings).to_dict("records")
    lots = allowed["lots"]
    needed = allowed["needed"]
    if not needed > 0:
        raise NsevolError("This position has no known margin or debit by which to size it. Give --lots.")
    if needed > capital:
        raise NsevolError(
            f"A capital of {rupees(capital)} covers less than one lot. It takes {rupees(math.ceil(needed))} or more."
        )
    if lots == 0:
        raise NsevolError(f"{chain.symbol} is in NSE's ban, so no lot can be opened. Give --lots to see it anyway.")

    note = f"Sized to {counted(int(lots), 'lot')}, tying up {rupees(lots * needed)} of {rupees(capital)}."
    if lots < capital // needed:
        note += f" More would be over {100 * settings.costs.max_volume_share:g}% of a leg's volume that day."
    legs = position.legs.assign(quantity=position.legs.quantity * lots)
    return replace(position, legs=legs, notes=[*position.notes, note])


def outgrown_capital_warnings(days: list[MarginOnDay], net_debit: float, capital: float) -> Iterator[str]:
    first = next((day for day in days if day.margin + max(net_debit, 0) > capital), None)
    if first:
        yield f"From {first.trade_date} it needs more than the capital. Take fewer --lots, or leave before then."


def sized_by_shares(position: Position, plan: CoveredCallPlan) -> Position:
    """A covered call with as many shares as the capital buys at that leverage, and whole lots of calls on them."""
    share_price = _leg_of_type(position, "EQ").price
    if share_price == 0:
        raise UsageError("A covered call's yield is on what its shares cost. Give a price above 0, or leave out @.")
    if plan.capital is None:
        return position
    lot_size = _leg_of_type(position, "CE").lot_size
    shares = math.floor(plan.capital * plan.leverage / share_price)
    lots = math.floor(shares * plan.coverage / lot_size + _ROUNDING)
    if not lots:
        shares_needed = math.ceil(lot_size / plan.coverage)
        capital_needed = math.ceil(shares_needed * share_price / plan.leverage)
        raise NsevolError(
            f"A capital of {rupees(plan.capital)} covers less than one lot of {lot_size:,.0f}. "
            f"It takes {rupees(capital_needed)} or more."
        )
    quantity = np.where(position.legs.type == "EQ", shares, -lots * lot_size)
    return replace(position, legs=position.legs.assign(quantity=quantity))


def sizing_of(position: Position, plan: CoveredCallPlan, rebalance_threshold: float) -> Sizing:
    """The income if today's premium could be had every period, and the prices at which leverage has drifted too far."""
    shares = _leg_of_type(position, "EQ")
    call = _leg_of_type(position, "CE")
    exposure = shares.quantity * shares.price
    capital = plan.capital or exposure / plan.leverage
    borrowed = exposure - capital

    income = -call.quantity * call.price
    annual_income = income * 365 / int(position.horizon.calendar_days)
    lots_for_target_income = None
    if plan.target_income and call.price:
        lots_for_target_income = math.ceil(plan.target_income / (call.price * call.lot_size))

    # Leverage scales vol in proportion, and the calls take off their delta's worth.
    net_delta = shares.quantity + call.quantity * call.delta
    equity_vol = abs(net_delta) * shares.price * position.vol / capital
    triggers = _rebalance_prices(plan.leverage, rebalance_threshold, borrowed, shares.quantity)

    return Sizing(
        capital=capital,
        shares=shares.quantity,
        lots_written=-call.quantity / call.lot_size,
        coverage=-call.quantity / shares.quantity,
        leverage=exposure / capital,
        borrowed=max(borrowed, 0),
        income_per_period=income,
        income_per_year=annual_income,
        yield_on_capital=annual_income / capital,
        lots_for_target_income=lots_for_target_income,
        equity_vol=equity_vol,
        # Of a Brownian motion without drift (Magdon-Ismail, Atiya, Pratap and Abu-Mostafa 2004).
        expected_max_drawdown=math.sqrt(math.pi / 2 * position.horizon.years) * equity_vol,
        rebalance_below=max((price for price in triggers if price < shares.price), default=None),
        rebalance_above=min((price for price in triggers if price > shares.price), default=None),
    )


def _leg_of_type(position: Position, type: str) -> LegRow:
    legs = position.legs[position.legs.type == type]
    return cast(LegRow, next(legs.itertuples()))


def _rebalance_prices(leverage: float, threshold: float, borrowed: float, shares: float) -> list[float]:
    """The share prices at which leverage is off its target by the threshold.

    Leverage is exposure / (exposure − borrowed), which never crosses 1. So one side may have no such price.
    """
    if leverage == 1:
        return []
    prices = []
    for drifted in (leverage + threshold, leverage - threshold):
        is_reachable = drifted > 0 and borrowed * (drifted - 1) > 0
        if is_reachable:
            prices.append(borrowed * drifted / (drifted - 1) / shares)
    return prices
