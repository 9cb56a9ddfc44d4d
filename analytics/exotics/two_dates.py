"""Options with a date before expiry on which something is chosen or fixed."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from analytics.european.black_scholes import european_price
from analytics.exotics.bivariate import bivariate_normal_cdf
from analytics.numerics.arrays import Floats, refuse_misaligned
from analytics.toolkit.elementwise import are_known, crossing, numbers, only_where, quietly, sides, with_side

_DEVIATIONS = 12.0


@quietly
def chooser_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    choice_years: ArrayLike,
) -> Floats:
    """The holder says after `choice_years` whether it is a call or a put (Rubinstein 1991)."""
    spot, strike, years, rate, dividend_yield, vol, choice_years = numbers(
        spot, strike, years, rate, dividend_yield, vol, choice_years
    )
    # By parity, the right to swap the call for the put is itself a put, which expires at the choice.
    left = years - choice_years
    swap = european_price(
        spot * np.exp(-dividend_yield * left), strike * np.exp(-rate * left), choice_years, rate, dividend_yield, vol, 0
    )
    return only_where(european_price(spot, strike, years, rate, dividend_yield, vol, True) + swap, left >= 0)


@quietly
def forward_start_price(
    spot: ArrayLike,
    strike_ratio: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    start_years: ArrayLike,
) -> Floats:
    """The strike is set after `start_years`, at `strike_ratio` times the spot then (Rubinstein 1990)."""
    side, spot, ratio, years, rate, dividend_yield, vol, start = with_side(
        is_call, spot, strike_ratio, years, rate, dividend_yield, vol, start_years
    )
    per_share = european_price(1, ratio, years - start, rate, dividend_yield, vol, side > 0)
    return only_where(spot * np.exp(-dividend_yield * start) * per_share, spot > 0, start >= 0)


@quietly
def compound_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    compound_strike: ArrayLike,
    compound_years: ArrayLike,
    compound_is_call: ArrayLike,
) -> Floats:
    """The right to buy or sell the option of the first seven arguments, after `compound_years` (Geske 1979)."""
    given = spot, strike, years, rate, dividend_yield, vol, compound_strike, compound_years
    refuse_misaligned(*given, is_call, compound_is_call)
    terms = with_side(is_call, *given, sides(compound_is_call))
    side, spot, strike, years, rate, dividend_yield, vol, fee, decision, outer_side = terms
    early, late = vol * np.sqrt(decision), vol * np.sqrt(years)

    def gain(shock: Floats) -> Floats:
        then = spot * np.exp((rate - dividend_yield) * decision + early * (shock - early / 2))
        return european_price(then, strike, years - decision, rate, dividend_yield, vol, side > 0) - fee

    # A put may be worth less than the fee at every spot. The search then ends at a bound, which is as good as none.
    early_score = -crossing(lambda shock: side * gain(shock) > 0, -early - _DEVIATIONS, early + _DEVIATIONS)
    late_score = (np.log(spot / strike) + (rate - dividend_yield) * years) / late - late / 2
    both, correlation = side * outer_side, outer_side * np.sqrt(decision / years)
    shares = bivariate_normal_cdf(both * (early_score + early), side * (late_score + late), correlation)
    cash = bivariate_normal_cdf(both * early_score, side * late_score, correlation)
    option = side * (spot * np.exp(-dividend_yield * years) * shares - strike * np.exp(-rate * years) * cash)
    discount = np.exp(-rate * decision)
    uncertain = option - fee * discount * ndtr(both * early_score)
    price = np.maximum(outer_side * np.where(early == 0, discount * gain(early), uncertain), 0)
    return only_where(price, are_known(*terms, gain(early)), fee >= 0)
