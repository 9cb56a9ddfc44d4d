"""A covered call sized to a trader's capital."""

import math
from typing import Any

from pipelines.common.errors import NsevolError
from pipelines.display.figures import rupees
from pipelines.trading.strategy.figures import Sizing
from pipelines.trading.strategy.position import Position
from pipelines.trading.strategy.request import CoveredCallPlan


def sized(position: Position, plan: CoveredCallPlan) -> Position:
    """As many shares as the capital buys at that leverage, and whole lots of calls on the covered part."""
    if plan.capital is None:
        return position
    is_shares = position.legs.type == "EQ"
    price, lot_size = position.legs.price[is_shares].iloc[0], position.legs.lot_size[~is_shares].iloc[0]
    shares = math.floor(plan.capital * plan.leverage / price)
    lots = math.floor(shares * plan.coverage / lot_size + 1e-9)
    if not lots:
        needed = math.ceil(math.ceil(lot_size / plan.coverage) * price / plan.leverage)
        raise NsevolError(
            f"A capital of {rupees(plan.capital)} covers less than one lot of {lot_size:,.0f}. "
            f"It takes {rupees(needed)} or more."
        )
    return position.resized([shares if each else -lots * lot_size for each in is_shares])


def projection(position: Position, plan: CoveredCallPlan, rebalance_threshold: float) -> Sizing:
    """Income if today's premium could be had every period, and the prices at which leverage has drifted too far."""
    shares: Any
    call: Any
    shares, call = (next(position.legs[position.legs.type == type].itertuples()) for type in ("EQ", "CE"))
    exposure = shares.quantity * shares.price
    capital = plan.capital or exposure / plan.leverage
    borrowed, income = exposure - capital, -call.quantity * call.price

    def price_at(leverage: float) -> float | None:
        """Leverage is exposure / (exposure − borrowed), which never crosses 1."""
        return (
            borrowed * leverage / (leverage - 1) / shares.quantity
            if leverage > 0 and borrowed * (leverage - 1) > 0
            else None
        )

    triggers = [price_at(plan.leverage + side * rebalance_threshold) for side in (1, -1)] if plan.leverage != 1 else []
    annual_income = income * 365 / int(position.horizon.calendar_days)
    # Leverage scales vol in proportion, and the calls take off their delta's worth.
    equity_vol = abs(shares.quantity + call.quantity * call.delta) * shares.price * position.vol / capital
    target = plan.target_income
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
        lots_for_target_income=math.ceil(target / (call.price * call.lot_size)) if target and call.price else None,
        equity_vol=equity_vol,
        # Of a Brownian motion without drift (Magdon-Ismail, Atiya, Pratap and Abu-Mostafa 2004).
        expected_max_drawdown=math.sqrt(math.pi / 2 * position.horizon.years) * equity_vol,
        rebalance_below=max((each for each in triggers if each and each < shares.price), default=None),
        rebalance_above=min((each for each in triggers if each and each > shares.price), default=None),
    )
