"""Degree days, and options on a season's total of them (Jewson and Brix 2005)."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, as_series
from analytics.toolkit.black import bachelier_price
from analytics.toolkit.elementwise import numbers, only_where, quietly, with_side


class DegreeDayPrice(NamedTuple):
    """`burn` is the mean of what past seasons would have paid, and `normal` the mean under a normal fitted to them."""

    burn: Floats
    burn_error: Floats
    normal: Floats


def degree_days(
    high: ArrayLike, low: ArrayLike, kind: Literal["heating", "cooling"], *, base: ArrayLike = 18.0
) -> Floats:
    """How far each day's mid temperature is below the base, or for cooling above it. In Fahrenheit the base is 65."""
    if kind not in ("heating", "cooling"):
        raise ValueError(f"{kind!r} is no kind of degree day. Give 'heating' or 'cooling'.")
    high, low, base = numbers(high, low, base)
    warmth = (high + low) / 2 - base
    return only_where(np.maximum(warmth if kind == "cooling" else -warmth, 0), high >= low)


@quietly
def degree_day_option_price(
    past_totals: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    is_call: ArrayLike,
    *,
    tick: ArrayLike = 1.0,
    cap: ArrayLike | None = None,
) -> DegreeDayPrice:
    """The discounted mean payout of `tick` for each degree day past the strike, up to `cap` in money.

    `past_totals` is one series with a total for each season, from which any trend has been taken. NaNs are skipped.
    There is no risk premium. A swap is the call less the put.
    """
    side, strike, years, rate, tick, limit = with_side(is_call, strike, years, rate, tick, 0.0 if cap is None else cap)
    (totals,) = as_series(past_totals)
    totals = totals[np.isfinite(totals)]
    if len(totals) < 2:
        totals = np.full(2, np.nan)
    payouts = np.maximum(side[..., None] * (totals - strike[..., None]), 0)
    normal = bachelier_price(totals.mean(), strike, 1, 0, totals.std(ddof=1), side > 0)
    if cap is not None:
        reach = limit / tick
        payouts = np.minimum(payouts, reach[..., None])
        normal = normal - bachelier_price(totals.mean(), strike + side * reach, 1, 0, totals.std(ddof=1), side > 0)
    scale = only_where(tick * np.exp(-rate * years), years >= 0, tick > 0, limit >= 0)
    error = payouts.std(axis=-1, ddof=1) / np.sqrt(len(totals))
    return DegreeDayPrice(scale * payouts.mean(axis=-1), scale * error, scale * normal)
