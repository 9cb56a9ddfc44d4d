"""Option and volatility mathematics: scalars, lists, arrays or Series in, arrays out.

The names in `__all__` are public; everything else is internal.
"""

from analytics.american.binomial import binomial_price
from analytics.american.implied import american_implied_vol
from analytics.american.prices import Exercise, american_exercise, american_greeks, american_price
from analytics.chains.forwards import parity_forward
from analytics.conventions.day_count import calendar_days, trading_days
from analytics.conventions.rates import annual_rate, continuous_rate
from analytics.european.black_scholes import Greeks, european_price, greeks
from analytics.european.implied import implied_vol
from analytics.european.monte_carlo import Estimate, gbm_paths, monte_carlo_price
from analytics.series.garch import Garch, ewma_vol, fit_garch
from analytics.series.ranks import rank_and_percentile
from analytics.series.realized import RealizedVol, realized_vol
from analytics.series.risk import Risk, risk_measures
from analytics.series.signals import Signal, signal
from analytics.smiles.models import sabr_vol, svi_vol
from analytics.trades.horizon import Leg
from analytics.trades.strategy import Odds, strategy_odds, strategy_pnl

__all__ = [
    "Estimate",
    "Exercise",
    "Garch",
    "Greeks",
    "Leg",
    "Odds",
    "RealizedVol",
    "Risk",
    "Signal",
    "american_exercise",
    "american_greeks",
    "american_implied_vol",
    "american_price",
    "annual_rate",
    "binomial_price",
    "calendar_days",
    "continuous_rate",
    "european_price",
    "ewma_vol",
    "fit_garch",
    "gbm_paths",
    "greeks",
    "implied_vol",
    "monte_carlo_price",
    "parity_forward",
    "rank_and_percentile",
    "realized_vol",
    "risk_measures",
    "sabr_vol",
    "signal",
    "strategy_odds",
    "strategy_pnl",
    "svi_vol",
    "trading_days",
]
