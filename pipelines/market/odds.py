"""The columns of odds that the screens share."""

import numpy as np
import pandas as pd

import analytics
from analytics import Leg
from analytics.trades.chances import chance_above
from analytics.trades.horizon import at_horizon

_AS_PRICED = ("probability_of_profit", "expected_profit", "expected_loss", "max_gain", "max_loss")


def odds_of(legs: list[Leg], sold: pd.DataFrame, real_forward: "pd.Series[float]") -> pd.DataFrame:
    """The odds that the market prices, and the odds if the recent past goes on. `sold` has a row per position."""
    market = (sold.spot, sold.rate, sold.dividend_yield, sold.vol)
    priced, position = analytics.strategy_odds(legs, *market), at_horizon(legs, *market, None)
    first, second = priced.break_evens.T[:2]
    # A lone break-even has the profit above it if the position loses when the price collapses.
    starts_in_loss = position.expected_pnl(0.0) <= 0
    mean, deviation = real_forward.to_numpy(), (sold.rv_30 * np.sqrt(sold.years)).to_numpy()
    expected = position.expected_pnl(mean, deviation)
    # The profit changes sign at each break-even, and those do not depend on how the price moves.
    most = np.isfinite(priced.break_evens).any(axis=0).sum()
    beyond = np.nan_to_num(chance_above(priced.break_evens.T[:most], mean, deviation))
    crossed = beyond[::2].sum(axis=0) - beyond[1::2].sum(axis=0)
    return pd.DataFrame({name: getattr(priced, name) for name in _AS_PRICED}, index=sold.index).assign(
        lower_break_even=np.where(starts_in_loss, first, np.nan),
        upper_break_even=np.where(starts_in_loss, second, first),
        real_world_probability_of_profit=np.where(starts_in_loss, crossed, 1 - crossed) + 0 * expected,
        real_world_expected_pnl=expected,
    )
