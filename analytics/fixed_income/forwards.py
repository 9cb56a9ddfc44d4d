"""Repos, bond forwards and bond futures (Burghardt and Belton 2005).

Prices are clean, for 100 of face. `years` runs to the bond's maturity and `delivery` to the contract's, both from
today. Repo rates are simple, for a whole year: multiply an actual/360 quote by 365 / 360.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.bonds import bond_price
from analytics.fixed_income.cash_flows import FACE, SAME_TIME, bond_flows
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where, quietly


@quietly
def simple_repo_rate(sale_price: ArrayLike, repurchase_price: ArrayLike, years: ArrayLike) -> Floats:
    """The rate of a repo, from the cash that changes hands at each end. For actual/360, `years` is days / 360."""
    sale, repurchase, years = numbers(sale_price, repurchase_price, years)
    return only_where((repurchase - sale) / (sale * years), sale > 0, repurchase > 0, years > 0)


@quietly
def bond_forward_price(
    price: ArrayLike,
    coupon: ArrayLike,
    years: ArrayLike,
    delivery: ArrayLike,
    simple_repo_rate: ArrayLike,
    frequency: ArrayLike = 2,
    *,
    conversion_factor: ArrayLike = 1.0,
) -> Floats:
    """The clean forward price, with coupons reinvested at the repo rate.

    With a conversion factor it is the futures price that this bond implies. The lowest in a basket is that of the
    cheapest to deliver, before the worth of the seller's options.
    """
    price, coupon, years, delivery, repo, frequency, factor = numbers(
        price, coupon, years, delivery, simple_repo_rate, frequency, conversion_factor
    )
    free_of_interest, borrowed = _carry(price, coupon, years, delivery, frequency)
    return only_where((free_of_interest + repo * borrowed) / factor, factor > 0)


@quietly
def implied_repo_rate(
    price: ArrayLike,
    coupon: ArrayLike,
    years: ArrayLike,
    delivery: ArrayLike,
    forward: ArrayLike,
    frequency: ArrayLike = 2,
    *,
    conversion_factor: ArrayLike = 1.0,
) -> Floats:
    """The simple rate earned by buying the bond and delivering it at a forward or futures price."""
    price, coupon, years, delivery, forward, frequency, factor = numbers(
        price, coupon, years, delivery, forward, frequency, conversion_factor
    )
    free_of_interest, borrowed = _carry(price, coupon, years, delivery, frequency)
    return only_where((forward * factor - free_of_interest) / borrowed, forward > 0, factor > 0, borrowed > 0)


@quietly
def bond_conversion_factor(
    coupon: ArrayLike, years: ArrayLike, notional_coupon: ArrayLike = 0.06, *, step_months: ArrayLike = 3
) -> Floats:
    """The CBOT's factor, to four places, for a bond with `years` left on the first day of the delivery month.

    The term is rounded down to whole quarters. The contracts of five years and less take `step_months=1`.
    """
    coupon, years, notional_coupon, step_months = numbers(coupon, years, notional_coupon, step_months)
    term = np.floor((years + SAME_TIME) * 12 / step_months) * step_months / 12
    return only_where(np.round(bond_price(coupon, term, notional_coupon).clean / FACE, 4), step_months > 0)


def _carry(price: Floats, coupon: Floats, years: Floats, delivery: Floats, frequency: Floats) -> tuple[Floats, Floats]:
    """The forward price at a repo rate of 0, and the money borrowed times the years for which it is."""
    times, amounts, accrued = bond_flows(coupon, years, frequency)
    dirty = only_where(price + accrued, price > 0, delivery >= 0)
    received = amounts * ((times <= delivery + SAME_TIME) & (times < years))
    accrued_at_delivery = bond_flows(coupon, years - delivery, frequency).accrued
    borrowed = dirty * delivery - (received * (delivery - times)).sum(axis=0)
    return dirty - received.sum(axis=0) - accrued_at_delivery, borrowed
