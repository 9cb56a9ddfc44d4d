"""Option and volatility mathematics: scalars, lists, arrays or Series in, arrays out.

The names in `__all__` are public; everything else is internal.
"""

from analytics.black_scholes import Greeks, european_price, greeks
from analytics.day_count import calendar_days, trading_days
from analytics.forwards import parity_forward
from analytics.garch import Garch, ewma_vol, fit_garch
from analytics.implied import implied_vol
from analytics.ranks import rank_and_percentile
from analytics.rates import annual_rate, continuous_rate
from analytics.realized import RealizedVol, realized_vol
from analytics.risk import Risk, risk_measures
from analytics.signals import Signal, signal
from analytics.smile_models import sabr_vol, svi_vol

__all__ = [
    "Garch",
    "Greeks",
    "RealizedVol",
    "Risk",
    "Signal",
    "annual_rate",
    "calendar_days",
    "continuous_rate",
    "european_price",
    "ewma_vol",
    "fit_garch",
    "greeks",
    "implied_vol",
    "parity_forward",
    "rank_and_percentile",
    "realized_vol",
    "risk_measures",
    "sabr_vol",
    "signal",
    "svi_vol",
    "trading_days",
]
