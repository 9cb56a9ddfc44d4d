"""The capital asset pricing model (Sharpe 1964), and skill measured against it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, as_series, refuse_misaligned
from analytics.portfolio.inputs import NEGLIGIBLE
from analytics.series.realized import TRADING_DAYS_PER_YEAR as YEAR
from analytics.toolkit.elementwise import numbers, only_where, quietly


@quietly
def capm_return(beta: ArrayLike, market_return: ArrayLike, rate: ArrayLike) -> Floats:
    """The security market line: what an asset with this beta should earn. `market_return` includes the rate."""
    beta, market_return, rate = numbers(beta, market_return, rate)
    return only_where(rate + beta * (market_return - rate))


@quietly
def capital_market_line(vol: ArrayLike, market_return: ArrayLike, market_vol: ArrayLike, rate: ArrayLike) -> Floats:
    """The expected return of the mix of cash and the market, or a tangency portfolio, that has this vol."""
    vol, market_return, market_vol, rate = numbers(vol, market_return, market_vol, rate)
    return only_where(capm_return(vol / market_vol, market_return, rate), vol >= 0, market_vol > 0)


@quietly
def appraisal_ratio(returns: ArrayLike, market_returns: ArrayLike, rate: float) -> Floats:
    """Annual alpha over the vol that the market leaves unexplained (Treynor and Black 1973).

    Of one series of simple daily returns, or of each column of a table, on the days that it shares with the market.
    """
    refuse_misaligned(returns, market_returns, columns_too=False)
    (table,), (market,) = numbers(returns), as_series(market_returns)
    if table.ndim not in (1, 2) or len(table) != len(market):
        raise ValueError("Give the returns with a row for each day of the market's returns.")
    pair = np.array(np.broadcast_arrays(table.T, market)) - np.expm1(numbers(rate)[0] / YEAR)
    seen = np.isfinite(pair).all(axis=0)
    days: Any = seen.sum(axis=-1)
    means = np.where(seen, pair, 0).sum(axis=-1) / days
    centred = np.where(seen, pair - means[..., None], 0)
    squares = (centred**2).sum(axis=-1)
    beta = centred.prod(axis=0).sum(axis=-1) / squares[1]
    unexplained = ((centred[0] - beta[..., None] * centred[1]) ** 2).sum(axis=-1)
    ratio = np.sqrt(YEAR) * (means[0] - beta * means[1]) / np.sqrt(unexplained / (days - 2))
    # What is left of the market against itself, or of a constant, is rounding.
    rounding = NEGLIGIBLE**2 * (squares + days * means**2)
    return only_where(ratio, days > 2, unexplained > rounding[0], squares[1] > rounding[1])
