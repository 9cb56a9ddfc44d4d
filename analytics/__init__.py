"""Option and volatility mathematics: scalars, lists, arrays or Series in, arrays out.

The names in `__all__` are public; everything else is internal.
"""

from analytics.black_scholes import Greeks, european_price, greeks
from analytics.day_count import calendar_days, trading_days
from analytics.forwards import parity_forward
from analytics.implied import implied_vol
from analytics.ranks import rank_and_percentile
from analytics.rates import annual_rate, continuous_rate
from analytics.realized import RealizedVol, realized_vol
from analytics.signals import Signal, signal

__all__ = [
    "Greeks",
    "RealizedVol",
    "Signal",
    "annual_rate",
    "calendar_days",
    "continuous_rate",
    "european_price",
    "greeks",
    "implied_vol",
    "parity_forward",
    "rank_and_percentile",
    "realized_vol",
    "signal",
    "trading_days",
]
