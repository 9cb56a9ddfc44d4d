"""The columns of odds that the screens share."""

import numpy as np
import pandas as pd

import analytics
from analytics import Leg

_AS_PRICED = ("probability_of_profit", "expected_profit", "expected_loss", "max_gain", "max_loss")


def odds_of(legs: list[Leg], sold: pd.DataFrame) -> pd.DataFrame:
    """The odds that the market prices, and the odds if the recent past goes on. `sold` has a row per position."""
    market = (sold.spot, sold.rate, sold.dividend_yield, sold.vol)
    priced = analytics.strategy_odds(legs, *market)
    real = analytics.strategy_odds(legs, *market, drift=sold.capm_drift, realized_vol=sold.rv_30)
    first, second = priced.break_evens.T[:2]
    # A lone break-even has the profit above it if the position loses when the price collapses.
    starts_in_loss = analytics.strategy_pnl(legs, *market, 0.0) <= 0
    return pd.DataFrame({name: getattr(priced, name) for name in _AS_PRICED}, index=sold.index).assign(
        lower_break_even=np.where(starts_in_loss, first, np.nan),
        upper_break_even=np.where(starts_in_loss, second, first),
        real_world_probability_of_profit=real.probability_of_profit,
        real_world_expected_pnl=real.expected_pnl,
    )
