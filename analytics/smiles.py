"""A smile for every expiry of a day, and what can be read from one."""

import math
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from analytics._arrays import Flags, Floats, Integers, frozen
from analytics._jit import kernel
from analytics._smile_search import fit_each
from analytics.groups import nearest_in_group, pick
from analytics.smile_models import QUADRATIC, SABR, SVI, lowest_density, parameters_at, total_variance, total_variances

FITS = ("none", "svi", "sabr", "quadratic", "borrowed", "flat")
FEWEST_FOR_FULL_FIT, FEWEST_FOR_QUADRATIC = 7, 4
# How far beyond its outermost quote a smile is trusted, in standard deviations of the log price at expiry.
REACH = 1.0
OUTLIER_SHARE = 0.12  # of a vol, by which a quote must miss its smile to count as contradicting it
CORE_DELTA = 0.05  # Errors are reported between this delta and one minus it; beyond, quotes count for less.

_CORE_D1 = -NormalDist().inv_cdf(CORE_DELTA)
# A wing quote's weight, beside 1 in the core. There a tick is several vol points, and SVI's straight wings cannot
# follow it without bending the core.
_WING_PRECISION = 0.04


class Quotes(NamedTuple):
    """Out-of-the-money quotes, sorted by expiry (`groups`) and strike."""

    groups: Integers
    log_moneyness: Floats
    vol: Floats


class Smiles(NamedTuple):
    """A row per expiry."""

    fit: Integers  # place in FITS
    model: Integers  # as in smile_models
    parameters: Floats
    years: Floats
    points: Integers
    lowest_quote: Floats
    highest_quote: Floats
    lowest: Floats  # the ends of its reach
    highest: Floats

    def vol(self, groups: Integers, log_moneyness: Floats) -> Floats:
        """NaN beyond a smile's reach."""
        within = (log_moneyness >= self.lowest[groups]) & (log_moneyness <= self.highest[groups])
        variance = total_variances(self.model, self.parameters, groups, log_moneyness)
        return np.sqrt(np.where(within & (variance > 0), variance, np.nan) / self.years[groups])


def fit_smiles(quotes: Quotes, years: Floats, symbols: Integers, model: Literal["svi", "sabr"] = "svi") -> Smiles:
    """The chosen model where there are quotes enough, else a parabola, else a neighbour's shape, else a flat line."""
    groups, k, count = quotes.groups, quotes.log_moneyness, len(years)
    starts = np.searchsorted(groups, np.arange(count + 1))
    points, variance = np.diff(starts), quotes.vol**2 * years[groups]
    deviation = np.sqrt(pick(variance, nearest_in_group(groups, np.abs(k), count)))
    first, last = (pick(k, np.where(points > 0, rows, -1)) for rows in (starts[:-1], starts[1:] - 1))
    lowest, highest = first - REACH * deviation, last + REACH * deviation
    precision = np.where(is_core(quotes, years), 1.0, _WING_PRECISION)

    def fitted(models: Integers) -> Floats:
        arrays = map(frozen, (k, variance, precision, deviation, lowest, highest))
        return fit_each(frozen(models, np.int64), frozen(starts, np.int64), *arrays)

    # With quotes on one side of the money only, the full model's other wing would be pure invention.
    is_rich = (points >= FEWEST_FOR_FULL_FIT) & (first < 0.5 * deviation) & (last > -0.5 * deviation)
    full = SVI if model == "svi" else SABR
    parameters = fitted(np.where(is_rich, full, -1))
    has_full = ~np.isnan(parameters[:, 0])
    parameters[~has_full] = fitted(np.where(~has_full & (points >= FEWEST_FOR_QUADRATIC), QUADRATIC, -1))[~has_full]
    fit = np.select([has_full, ~np.isnan(parameters[:, 0])], [FITS.index(model), FITS.index("quadratic")], 0)
    smiles = Smiles(fit, np.where(has_full, full, QUADRATIC), parameters, years, points, first, last, lowest, highest)
    _stop_short_of_bad_wings(smiles, quotes)
    _fill_thin(smiles, quotes, precision, symbols)
    return smiles


def is_core(quotes: Quotes, years: Floats) -> Flags:
    total_vol = quotes.vol * np.sqrt(years[quotes.groups])
    within: Flags = np.abs(-quotes.log_moneyness / total_vol + total_vol / 2) <= _CORE_D1
    return within


def without_bad_prints(smiles: Smiles, quotes: Quotes) -> Quotes:
    """Only a full fit can judge a quote, and only in its core."""
    is_full = np.isin(smiles.fit, [FITS.index("svi"), FITS.index("sabr")])[quotes.groups]
    is_kept = ~(is_full & is_core(quotes, smiles.years) & _is_outlier(smiles, quotes))
    return Quotes(quotes.groups[is_kept], quotes.log_moneyness[is_kept], quotes.vol[is_kept])


def _is_outlier(smiles: Smiles, quotes: Quotes) -> Flags:
    outlier: Flags = np.abs(_misses(smiles, quotes)) > OUTLIER_SHARE * quotes.vol
    return outlier


def _misses(smiles: Smiles, quotes: Quotes) -> Floats:
    variance = total_variances(smiles.model, smiles.parameters, quotes.groups, quotes.log_moneyness)
    misses: Floats = np.sqrt(variance / smiles.years[quotes.groups]) - quotes.vol
    return misses


def _stop_short_of_bad_wings(smiles: Smiles, quotes: Quotes) -> None:
    """Where the outermost quotes contradict a smile, it ends at the last one that does not."""
    groups, k, count = quotes.groups, quotes.log_moneyness, len(smiles.years)
    is_followed = ~_is_outlier(smiles, quotes) | is_core(quotes, smiles.years)
    for reach, outermost in ((smiles.lowest, smiles.lowest_quote), (smiles.highest, smiles.highest_quote)):
        last = pick(k, nearest_in_group(groups, np.where(is_followed, np.abs(k - outermost[groups]), np.nan), count))
        np.copyto(reach, last, where=np.abs(last - outermost) > 0)


def _fill_thin(smiles: Smiles, quotes: Quotes, precision: Floats, symbols: Integers) -> None:
    """Give each thin expiry its nearest fitted neighbour's shape, stretched to its own quotes, or else a flat line."""
    count, groups = len(symbols), quotes.groups
    is_thin, donors = (smiles.fit == 0) & (smiles.points > 0), np.flatnonzero(smiles.fit > 0)
    thin = np.flatnonzero(is_thin)
    distance = np.abs(np.log(smiles.years[thin, None] / smiles.years[donors]))
    distance[symbols[thin, None] != symbols[donors]] = np.inf
    has_donor = np.isfinite(distance).any(axis=1)
    takers = thin[has_donor]
    givers = donors[distance[has_donor].argmin(axis=1)] if len(takers) else takers
    total_vol, weight = quotes.vol * np.sqrt(smiles.years[groups]), precision**2

    def mean(values: Floats) -> Floats:
        means: Floats = np.bincount(groups, weight * values, count) / np.bincount(groups, weight, count)
        return means

    shape, stretch = smiles.parameters[givers], np.sqrt(smiles.years[takers] / smiles.years[givers])
    smiles.model[takers] = smiles.model[givers]
    for _ in range(6):
        smiles.parameters[takers] = _stretched(smiles.model[takers], shape, stretch)
        modelled = np.sqrt(total_variances(smiles.model, smiles.parameters, groups, quotes.log_moneyness))
        stretch = stretch * mean(total_vol / modelled)[takers]
    # A borrowed shape reaches no further than it did at home, and must be as sound as a fitted one.
    lowest = np.maximum(smiles.lowest[takers], stretch * smiles.lowest[givers])
    highest = np.minimum(smiles.highest[takers], stretch * smiles.highest[givers])
    is_sound = (lowest <= smiles.lowest_quote[takers]) & (highest >= smiles.highest_quote[takers])
    is_sound &= _is_free(smiles.model[takers], smiles.parameters[takers], lowest, highest)
    takers = takers[is_sound]
    smiles.fit[takers], smiles.lowest[takers], smiles.highest[takers] = (
        FITS.index("borrowed"),
        lowest[is_sound],
        highest[is_sound],
    )

    flat = np.flatnonzero(is_thin & (smiles.fit == 0))
    smiles.fit[flat], smiles.model[flat], smiles.parameters[flat] = FITS.index("flat"), QUADRATIC, 0.0
    smiles.parameters[flat, 0] = mean(total_vol)[flat] ** 2


def _stretched(models: Integers, parameters: Floats, stretch: Floats) -> Floats:
    """The same smile in standard deviations, with total vol and log-moneyness both multiplied by `stretch`."""
    powers = np.empty((3, 5))
    powers[SVI], powers[QUADRATIC], powers[SABR] = (2, 1, 0, 1, 1), (2, 1, 0, 0, 0), (1, 0, -1, 0, 0)
    stretched: Floats = parameters * stretch[:, None] ** powers[models]
    return stretched


def core_rmse(smiles: Smiles, quotes: Quotes) -> Floats:
    """Each smile's error against all its quotes from 5 to 95 delta, outliers included; NaN if it has none there."""
    in_core, count = is_core(quotes, smiles.years), len(smiles.years)
    squared = _misses(smiles, quotes)[in_core] ** 2
    rmse: Floats = np.sqrt(
        np.bincount(quotes.groups[in_core], squared, count) / np.bincount(quotes.groups[in_core], minlength=count)
    )
    return rmse


def is_butterfly_free(smiles: Smiles) -> Flags:
    """Over each smile's quoted range."""
    return _is_free(smiles.model, smiles.parameters, smiles.lowest_quote, smiles.highest_quote)


def is_calendar_free(smiles: Smiles, symbols: Integers) -> Flags:
    """Whether total variance is at least that of the symbol's previous smile, wherever both have quotes."""
    fitted = np.flatnonzero(smiles.fit > 0)
    near, far = fitted[:-1], fitted[1:]
    low = np.maximum(smiles.lowest_quote[near], smiles.lowest_quote[far])
    high = np.minimum(smiles.highest_quote[near], smiles.highest_quote[far])
    grid = np.linspace(low, high, 41, axis=1)
    earlier, later = (
        total_variances(smiles.model, smiles.parameters, np.repeat(rows, 41), grid).reshape(grid.shape)
        for rows in (near, far)
    )
    is_free = np.ones(len(symbols), dtype=bool)
    is_free[far] = (symbols[near] != symbols[far]) | (low > high) | (later >= earlier).all(axis=1)
    return is_free


def vol_at_delta(smiles: Smiles, call_delta: float) -> Floats:
    """Vol where a call's forward delta Φ(d1) is as given; NaN unless the smile has a shape and quotes on both sides."""
    parameters, lows, highs = map(frozen, (smiles.parameters, smiles.lowest_quote, smiles.highest_quote))
    total_vol = _total_vols_at(
        frozen(smiles.model, np.int64), parameters, lows, highs, NormalDist().inv_cdf(call_delta)
    )
    return np.where(
        np.isin(smiles.fit, [FITS.index(name) for name in ("svi", "sabr", "quadratic")]), total_vol, np.nan
    ) / np.sqrt(smiles.years)


def _is_free(models: Integers, parameters: Floats, low: Floats, high: Floats) -> Flags:
    return _lowest_densities(frozen(models, np.int64), frozen(parameters), frozen(low), frozen(high)) >= 0


@kernel
def _lowest_densities(models: Integers, parameters: Floats, low: Floats, high: Floats) -> Floats:
    lowest = np.empty(len(models))
    for smile in range(len(models)):
        lowest[smile] = lowest_density(models[smile], parameters_at(parameters, smile), low[smile], high[smile], 201)
    return lowest


@kernel
def _total_vols_at(models: Integers, parameters: Floats, lows: Floats, highs: Floats, wanted_d1: float) -> Floats:
    low, high, total_vols = np.empty(len(models)), np.empty(len(models)), np.empty(len(models))
    for smile in range(len(models)):
        low[smile], high[smile] = lows[smile], highs[smile]
    # Without arbitrage d1 falls as the strike rises. All smiles are bisected in step, so that none waits on its last.
    for _ in range(45):
        for smile in range(len(models)):
            middle = 0.5 * (low[smile] + high[smile])
            total_vol = math.sqrt(total_variance(models[smile], parameters_at(parameters, smile), middle))
            is_below = -middle / total_vol + 0.5 * total_vol > wanted_d1
            low[smile], high[smile] = middle if is_below else low[smile], high[smile] if is_below else middle
            total_vols[smile] = total_vol
    for smile in range(len(models)):
        if not (lows[smile] < low[smile] and high[smile] < highs[smile]):
            total_vols[smile] = math.nan
    return total_vols
