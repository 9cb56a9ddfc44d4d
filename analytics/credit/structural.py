"""Default as a firm's lognormal assets falling short of its one zero-coupon debt."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from analytics.european.black_scholes import greeks
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where, quietly, root


class MertonFirm(NamedTuple):
    """`spread` is the debt's continuous yield over the rate. Only the last two figures depend on the drift."""

    assets: Floats
    asset_vol: Floats
    equity: Floats
    equity_vol: Floats
    debt_value: Floats
    spread: Floats
    distance_to_default: Floats
    default_probability: Floats


class BlackCoxFirm(NamedTuple):
    equity: Floats
    debt_value: Floats
    spread: Floats
    default_probability: Floats


@quietly
def merton_firm(
    assets: ArrayLike,
    debt: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    asset_vol: ArrayLike,
    *,
    drift: ArrayLike | None = None,
) -> MertonFirm:
    """Equity as a call on the assets, struck at the debt's face value (Merton 1974).

    The odds of default are risk-neutral, unless `drift` gives the assets' expected return.
    """
    assets, debt, years, rate, vol, drift = numbers(
        assets, debt, years, rate, asset_vol, rate if drift is None else drift
    )
    # The least of strikes gives the limit of a firm without debt.
    call = greeks(assets, np.where(debt == 0, 1e-100 * assets, debt), years, rate, 0, vol, True)
    bonds = black_cox_firm(assets, debt, years, rate, vol, 0)
    distance = _score(np.log(assets / debt) + (drift - vol**2 / 2) * years, vol * np.sqrt(years))
    equity_vol = vol * assets * call.delta / call.price
    figures = assets, vol, call.price, equity_vol, bonds.debt_value, bonds.spread, distance, ndtr(-distance)
    return MertonFirm(*(only_where(each, ~np.isnan(call.price)) for each in figures))


@quietly
def merton_firm_from_equity(
    equity: ArrayLike,
    debt: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    equity_vol: ArrayLike,
    *,
    drift: ArrayLike | None = None,
) -> MertonFirm:
    """The firm whose equity has this value and this vol (Jones, Mason and Rosenfeld 1984)."""
    equity, debt, years, rate, vol, drift = numbers(
        equity, debt, years, rate, equity_vol, rate if drift is None else drift
    )
    equity, owed, total_vol = only_where(equity, equity > 0), debt * np.exp(-rate * years), vol * np.sqrt(years)
    cover = equity / owed
    # Given d2, both equations solve in closed form. Its bounds follow from equity < assets < equity + owed.
    least_vol = total_vol * cover / (cover + 1)
    low, high = np.minimum(np.log(cover), 0) / least_vol - total_vol - 1, 2 * np.log1p(cover) / least_vol + 1
    d2 = np.where((total_vol == 0) | (debt == 0), np.inf, root(_mismatch, low, high, cover, total_vol))
    hedge = equity + owed * ndtr(d2)
    asset_vol = vol * equity / hedge
    return merton_firm(hedge / ndtr(d2 + asset_vol * np.sqrt(years)), debt, years, rate, asset_vol, drift=drift)


@quietly
def black_cox_firm(
    assets: ArrayLike,
    debt: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    asset_vol: ArrayLike,
    barrier: ArrayLike,
    *,
    barrier_growth: ArrayLike = 0,
    drift: ArrayLike | None = None,
) -> BlackCoxFirm:
    """Merton's firm, which lenders also take over once its assets touch a barrier (Black and Cox 1976).

    The barrier grows at its continuous rate to reach `barrier` at maturity, which is at most the debt.
    """
    assets, debt, years, rate, vol, barrier, growth, drift = numbers(
        assets, debt, years, rate, asset_vol, barrier, barrier_growth, rate if drift is None else drift
    )
    floor, finish = (np.log(level / assets) - growth * years for level in (barrier, debt))
    deviation, owed = vol * np.sqrt(years), debt * np.exp(-rate * years)

    def chance_of_default(drift: Floats) -> Floats:
        mean = (drift - growth - vol**2 / 2) * years
        reflected = np.exp(2 * mean * floor / deviation**2 + log_ndtr((2 * floor - finish + mean) / deviation))
        touches = np.where((deviation == 0) | (barrier == 0), 0, reflected)
        return np.where(floor >= 0, 1, np.minimum(ndtr(-_score(mean - finish, deviation)) + touches, 1))

    # Lenders get the assets if it defaults, which are valued with the assets themselves as the unit of account.
    defaults, recovered = chance_of_default(rate), assets * chance_of_default(rate + vol**2)
    debt_value = recovered + owed * (1 - defaults)
    lost = np.where(debt == 0, 0, defaults - recovered / owed)
    spread = np.where(lost == 0, 0, np.where(lost < 0.5, -np.log1p(-lost), np.log(owed / debt_value)) / years)
    figures = np.maximum(assets - recovered - owed * (1 - defaults), 0), debt_value, spread, chance_of_default(drift)
    valid = assets > 0, years >= 0, vol >= 0, barrier >= 0, barrier <= debt, ~np.isnan(rate + growth)
    return BlackCoxFirm(*(only_where(each, *valid) for each in figures))


def _score(margin: Floats, deviation: Floats) -> Floats:
    """Assets that are sure to just cover the debt do not default."""
    return np.where((margin == 0) & (deviation == 0), np.inf, margin / deviation)


def _mismatch(d2: Floats, cover: Floats, equity_deviation: Floats) -> Floats:
    """ln of assets × N(d1), from the definition of d2, less the same from the value of equity."""
    hedge = cover + ndtr(d2)
    deviation = equity_deviation * cover / hedge
    mismatch: Floats = deviation * (d2 + deviation / 2) + log_ndtr(d2 + deviation) - np.log(hedge)
    return mismatch
