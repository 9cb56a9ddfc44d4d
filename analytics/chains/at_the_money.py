"""The at-the-money vol of each expiry, and the strike that a symbol's expiries share."""

from typing import NamedTuple

import numpy as np

from analytics.chains.quote_errors import EFFICIENCY, robust_weights
from analytics.numerics.arrays import Flags, Floats, Integers, Labels
from analytics.numerics.groups import nearest_in_group, order_within_groups, pick

FEWEST_TRADES = 5
# Near the money, ln(vol) = level + skew × z + curvature × z², with z in standard deviations of the log price at expiry.
_REACH = 1.5
_MISFIT = 0.06  # of that parabola, for each unit of z
_SKEW_OF_SHARES, _SKEW_OF_INDICES, _CURVATURE = -0.03, -0.09, 0.05
_SKEW_BETWEEN_SYMBOLS, _SKEW_BETWEEN_EXPIRIES, _CURVATURE_BETWEEN_SYMBOLS = 0.04, 0.025, 0.02
# The fit starts from the symbol's level over all its expiries, and its doubt about that start shrinks in these steps.
_DOUBTS = (0.3, 0.08, 0.0, 0.0, 0.0)
_REACH_PER_DOUBT = 3  # While the level is in doubt, so is each quote's z, and quotes further out are let in.
_LARGEST_ERROR = 0.1
_FEWEST_TO_OUTVOTE = 4  # quotes, with the wild one
_WORST_OVER_USUAL = 4  # An outvoted quote's squared miss counts up to 1 and this many times the others' mean.
# Without many trades behind it, a level cannot stand further than this from its symbol's, in logarithms.
_MANY_TRADES, _FURTHEST_WHEN_THIN = 50, 0.4
# What an expiry's own quotes cannot show, because they share it. Each was measured against other expiries and days.
_SHARED_ERROR = 0.006  # as a share of the vol, however busy the expiry
_THIN_WEEKLY, _ERROR_WHEN_THIN = 1.8, 0.02  # A thin weekly misses its neighbours by this many times its own error.


class TradedVols(NamedTuple):
    """Calls and puts that have a vol, sorted by expiry (`groups`)."""

    groups: Integers
    log_moneyness: Floats
    vol: Floats
    error: Floats  # as a share of the vol
    trades: Floats


class Levels(NamedTuple):
    """A row per expiry. The vol and its error are NaN unless the status is "interpolated" or "nearest"."""

    vol: Floats
    error: Floats  # the standard error, as a share of the vol
    status: Labels
    skew: Floats
    curvature: Floats

    def log_vols(self, groups: Integers, z: Floats) -> Floats:
        """On the parabola that gave the level, at `z` standard deviations from the forward."""
        values: Floats = np.log(self.vol[groups]) + z * (self.skew[groups] + self.curvature[groups] * z)
        return values


def atm_vols(quotes: TradedVols, years: Floats, symbols: Integers, is_index: Flags) -> Levels:
    """Each expiry's vol at its forward, from all its quotes near the money, each weighed by its error.

    Where they are too few to show the smile's shape, it comes from the symbol's other expiries, or is the usual one.
    """
    count, root_years = len(years), np.sqrt(years)
    near = np.flatnonzero(np.abs(quotes.log_moneyness) < 2 * _REACH * quotes.vol * root_years[quotes.groups])
    groups, k, log_vol = quotes.groups[near], quotes.log_moneyness[near], np.log(quotes.vol[near])
    own_variance = np.square(quotes.error[near])
    of_symbol = _mean_by(symbols[groups], log_vol, 1 / own_variance, count)[symbols]
    prior_skew, skew_spread = np.where(is_index, _SKEW_OF_INDICES, _SKEW_OF_SHARES), _SKEW_BETWEEN_SYMBOLS
    shape = np.nan_to_num(np.array([of_symbol, prior_skew, np.full(count, _CURVATURE)]))
    scatter = np.zeros(count)

    def misses(z: Floats) -> Floats:
        level, skew, curvature = (each[groups] for each in shape)
        missed: Floats = log_vol - level - z * (skew + curvature * z)
        return missed

    def total(values: Floats | Flags) -> Floats:
        return np.asarray(np.bincount(groups, values, count), dtype=np.float64)

    for doubt in _DOUBTS:
        z = k / (np.exp(shape[0]) * root_years)[groups]
        is_used = np.abs(z) <= _REACH * (1 + _REACH_PER_DOUBT * doubt)
        variance = scatter[groups] + own_variance + (_MISFIT * z) ** 2 + doubt**2
        weight = np.where(is_used, robust_weights(misses(z), variance), 0.0)
        shape, level_variance, skew_variance = _fit_parabolas(groups, z, log_vol, weight, prior_skew, skew_spread)
        prior_skew = _mean_by(symbols, shape[1], 1 / skew_variance, count)[symbols]
        skew_spread = _SKEW_BETWEEN_EXPIRIES
        # Where quotes scatter more than their errors allow, as in a ban, the excess is added to each one's variance.
        # Their weights cut the largest misses, which hides about half of it.
        used = total(is_used)
        scatter = np.fmax(
            scatter + 2 * (_misfit(groups, weight * misses(z) ** 2, used) - (used - 1)) / total(weight), 0
        )

    level_error, trades = np.sqrt(level_variance / EFFICIENCY), total(quotes.trades[near] * is_used)
    is_contradicted = (trades < _MANY_TRADES) & (np.abs(shape[0] - of_symbol) > _FURTHEST_WHEN_THIN)
    is_thin = (trades < FEWEST_TRADES) | ~(level_error <= _LARGEST_ERROR) | is_contradicted
    below = total(is_used & (k < 0))
    cases = [used == 0, is_thin, (below > 0) & (below < used)]
    status = np.select(cases, ["no_quotes", "too_few_trades", "interpolated"], "nearest").astype(object)
    return Levels(
        np.where(is_thin, np.nan, np.exp(shape[0])), np.where(is_thin, np.nan, level_error), status, shape[1], shape[2]
    )


def whole_error(levels: Levels, is_monthly: Flags) -> Floats:
    """The standard error of each level, as a share of it, with what its quotes have in common."""
    thinness = levels.error**2 / (levels.error**2 + _ERROR_WHEN_THIN**2)
    error: Floats = np.hypot(levels.error * (1 + (_THIN_WEEKLY - 1) * thinness * ~is_monthly), _SHARED_ERROR)
    return error


def _misfit(groups: Integers, squares: Floats, used: Floats) -> Floats:
    """Each expiry's sum of squared misses, in errors. One wild lot among quotes that agree is not scatter."""
    worst = np.zeros(len(used))
    np.maximum.at(worst, groups, squares)
    others = np.bincount(groups, squares, len(used)) - worst
    allowed = np.where(used >= _FEWEST_TO_OUTVOTE, 1 + _WORST_OVER_USUAL * others / (used - 1), np.inf)
    misfit: Floats = others + np.minimum(worst, allowed)
    return misfit


def _mean_by(groups: Integers, values: Floats, weights: Floats, count: int) -> Floats:
    means: Floats = np.bincount(groups, weights * values, count) / np.bincount(groups, weights, count)
    return means


def _fit_parabolas(
    groups: Integers, z: Floats, log_vol: Floats, weight: Floats, prior_skew: Floats, skew_spread: float
) -> tuple[Floats, Floats, Floats]:
    """Weighted least squares with normal priors on the shape: the three coefficients, and the first two's variances."""
    count, powers = len(prior_skew), [weight]
    for _ in range(4):
        powers.append(powers[-1] * z)
    m0, m1, m2, m3, m4 = (np.bincount(groups, power, count) for power in powers)
    sums = np.array([np.bincount(groups, power * log_vol, count) for power in powers[:3]], dtype=np.float64)
    sums[1] += prior_skew / skew_spread**2
    sums[2] += _CURVATURE / _CURVATURE_BETWEEN_SYMBOLS**2
    # An expiry with no quotes must not make its matrix singular.
    a, d, f = np.maximum(m0, 1e-9), m2 + skew_spread**-2, m4 + _CURVATURE_BETWEEN_SYMBOLS**-2
    cofactors = np.array(
        [
            [d * f - m3 * m3, m2 * m3 - m1 * f, m1 * m3 - m2 * d],
            [m2 * m3 - m1 * f, a * f - m2 * m2, m1 * m2 - a * m3],
            [m1 * m3 - m2 * d, m1 * m2 - a * m3, a * d - m1 * m1],
        ]
    )
    covariance = cofactors / (a * cofactors[0, 0] + m1 * cofactors[0, 1] + m2 * cofactors[0, 2])
    return (covariance * sums).sum(axis=1), covariance[0, 0], covariance[1, 1]


def common_strike(groups: Integers, strike: Floats, spot: Floats, contracts_needed: Integers) -> Floats:
    """Each symbol's strike nearest spot among those with all `contracts_needed`: the lower on a tie, NaN if none.

    `groups` and `strike` have a row per listed call or put; `spot` and `contracts_needed` a row per symbol.
    """
    if not len(strike):
        return np.full(len(spot), np.nan)
    order = order_within_groups(groups, strike)
    groups, strike = groups[order], strike[order]
    starts = np.flatnonzero(np.append(True, (np.diff(groups) != 0) | (np.diff(strike) != 0)))
    listed = np.diff(starts, append=len(strike))
    groups, strike = groups[starts], strike[starts]
    distance = np.round(np.abs(strike - spot[groups]), 6)  # so that binary rounding cannot break a tie
    distance[listed < contracts_needed[groups]] = np.nan
    return pick(strike, nearest_in_group(groups, distance, len(spot)))
