"""What a position stands to lose: value at risk, and a grid of shocks."""

from typing import Any

import numpy as np
from scipy.special import ndtri

import analytics
from analytics.numerics.arrays import Floats
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from pipelines.trading.position import Position
from pipelines.trading.results import Stress, ValueAtRisk

SPOT_SHOCKS = (-0.2, -0.1, -0.05, -0.02, 0.0, 0.02, 0.05, 0.1, 0.2)
VOL_SHOCKS = (-0.1, -0.05, 0.0, 0.05, 0.1)

_LOWEST_VOL = 0.01
_DEVIATIONS = ndtri((np.arange(20_000) + 0.5) / 20_000)  # evenly spread in probability, so nothing is random


def revalue(position: Position, spot_shock: Any, vol_shock: Any = 0.0, elapsed: float = 0.0) -> Floats:
    """The change in value if spot and every forward move by a share, each vol by an amount, and some years pass."""
    change, rate = np.zeros(np.broadcast_shapes(np.shape(spot_shock), np.shape(vol_shock))), position.horizon.rate
    for leg in position.legs.to_dict("records"):
        if leg["type"] in ("EQ", "FUT"):
            change += leg["quantity"] * (position.horizon.spot if leg["type"] == "EQ" else leg["forward"]) * spot_shock
            continue
        shocked = np.maximum(leg["vol"] + vol_shock, min(leg["vol"], _LOWEST_VOL))
        before, after = (
            analytics.european_price(
                leg["forward"] * (1 + move), leg["strike"], max(0, years), rate, rate, vol, leg["type"] == "CE"
            )
            for move, years, vol in ((0.0, leg["years"], leg["vol"]), (spot_shock, leg["years"] - elapsed, shocked))
        )
        change += leg["quantity"] * (after - before)
    return change


def stress_grid(position: Position) -> Stress:
    pnl = revalue(position, np.array(SPOT_SHOCKS), np.array(VOL_SHOCKS)[:, None])
    return Stress(SPOT_SHOCKS, VOL_SHOCKS, pnl.tolist())


def value_at_risk(position: Position, drift: float, vol: float, confidence: float) -> ValueAtRisk:
    """By full revaluation under the lognormal that the odds use. Implied vols are held still."""
    horizon = position.horizon

    def growth(years: float, mean: float) -> Floats:
        return np.asarray(np.exp((mean - vol**2 / 2) * years + vol * np.sqrt(years) * _DEVIATIONS))

    day = min(1 / TRADING_DAYS_PER_YEAR, horizon.years)
    final = horizon.spot * growth(horizon.years, drift - horizon.dividend_yield)
    tomorrow = revalue(position, growth(day, drift - horizon.rate) - 1, elapsed=day)
    at_horizon = analytics.strategy_pnl(position.engine_legs, *position.market, final, years=horizon.years)
    return ValueAtRisk(confidence, *_tail(tomorrow, confidence), *_tail(at_horizon, confidence))


def _tail(pnl: Floats, confidence: float) -> tuple[float, float]:
    """The loss at the confidence level, and the mean of those beyond it."""
    worst = np.sort(pnl)[: max(1, round((1 - confidence) * len(pnl)))]
    return -float(worst[-1]), -float(worst.mean())
