"""Chooses a model for each expiry by the quotes that it has, and fits it."""

from typing import Literal

import numpy as np

from analytics.numerics.arrays import Floats, Integers, frozen
from analytics.numerics.groups import nearest_in_group, pick
from analytics.smiles._search import fit_each
from analytics.smiles.models import QUADRATIC, SABR, SVI, is_free_of_butterflies, total_variances
from analytics.smiles.quotes import FITS, Quotes, Smiles, is_core, is_outlier

FEWEST_FOR_FULL_FIT, FEWEST_FOR_QUADRATIC = 7, 4
# How far beyond its outermost quote a smile is trusted, in standard deviations of the log price at expiry.
REACH = 1.0

# A wing quote's weight, beside 1 in the core. There a tick is several vol points, and SVI's straight wings cannot
# follow it without bending the core.
_WING_PRECISION = 0.04
# No model follows a smile more closely than this share of its vol, so a quote that is surer counts for no more.
_MISFIT = 0.03


def fit_smiles(
    quotes: Quotes, atm_vol: Floats, years: Floats, symbols: Integers, model: Literal["svi", "sabr"] = "svi"
) -> Smiles:
    """The chosen model where there are quotes enough, else a parabola, else a neighbour's shape, else a flat line.

    An expiry whose `atm_vol` is NaN has too little evidence for any.
    """
    groups, k, count = quotes.groups, quotes.log_moneyness, len(years)
    starts = np.searchsorted(groups, np.arange(count + 1))
    points, variance = np.diff(starts), quotes.vol**2 * years[groups]
    deviation = atm_vol * np.sqrt(years)
    first, last = (pick(k, np.where(points > 0, rows, -1)) for rows in (starts[:-1], starts[1:] - 1))
    first, last = np.nan_to_num(first), np.nan_to_num(last)  # With no quote, a smile stands on its level alone.
    lowest, highest = np.minimum(first, 0) - REACH * deviation, np.maximum(last, 0) + REACH * deviation
    precision = np.where(is_core(quotes, years), 1.0, _WING_PRECISION) / np.hypot(1, quotes.error / _MISFIT)

    def fitted(models: Integers) -> Floats:
        arrays = map(frozen, (k, variance, precision, deviation, lowest, highest))
        return fit_each(frozen(models, np.int64), frozen(starts, np.int64), *arrays)

    # With quotes on one side of the money only, the full model's other wing would be pure invention.
    is_rich = (points >= FEWEST_FOR_FULL_FIT) & (first < 0.5 * deviation) & (last > -0.5 * deviation)
    full = SVI if model == "svi" else SABR
    parameters = fitted(np.where(is_rich, full, -1))
    has_full = ~np.isnan(parameters[:, 0])
    parameters[~has_full] = fitted(
        np.where(~has_full & (points >= FEWEST_FOR_QUADRATIC) & (deviation > 0), QUADRATIC, -1)
    )[~has_full]
    fit = np.select([has_full, ~np.isnan(parameters[:, 0])], [FITS.index(model), FITS.index("quadratic")], 0)
    smiles = Smiles(fit, np.where(has_full, full, QUADRATIC), parameters, years, points, first, last, lowest, highest)
    _stop_short_of_bad_wings(smiles, quotes)
    _fill_thin(smiles, deviation, symbols)
    return smiles


def _stop_short_of_bad_wings(smiles: Smiles, quotes: Quotes) -> None:
    """Where the outermost quotes contradict a smile, it ends at the last one that does not."""
    groups, k, count = quotes.groups, quotes.log_moneyness, len(smiles.years)
    is_followed = ~is_outlier(smiles, quotes) | is_core(quotes, smiles.years)
    for reach, outermost in ((smiles.lowest, smiles.lowest_quote), (smiles.highest, smiles.highest_quote)):
        last = pick(k, nearest_in_group(groups, np.where(is_followed, np.abs(k - outermost[groups]), np.nan), count))
        np.copyto(reach, last, where=np.abs(last - outermost) > 0)


def _fill_thin(smiles: Smiles, deviation: Floats, symbols: Integers) -> None:
    """Give each thin expiry its nearest fitted neighbour's shape, at its own total vol, or else a flat line."""
    is_thin, donors = (smiles.fit == 0) & (deviation > 0), np.flatnonzero(smiles.fit > 0)
    thin = np.flatnonzero(is_thin)
    distance = np.abs(np.log(smiles.years[thin, None] / smiles.years[donors]))
    distance[symbols[thin, None] != symbols[donors]] = np.inf
    has_donor = np.isfinite(distance).any(axis=1)
    takers = thin[has_donor]
    givers = donors[distance[has_donor].argmin(axis=1)] if len(takers) else takers
    stretch = deviation[takers] / np.sqrt(
        total_variances(smiles.model, smiles.parameters, givers, np.zeros(len(givers)))
    )
    smiles.model[takers] = smiles.model[givers]
    smiles.parameters[takers] = _stretched(smiles.model[givers], smiles.parameters[givers], stretch)
    # A borrowed shape reaches as far as it did at home, and must be as sound as a fitted one.
    lowest, highest = stretch * smiles.lowest[givers], stretch * smiles.highest[givers]
    is_sound = is_free_of_butterflies(smiles.model[takers], smiles.parameters[takers], lowest, highest)
    takers = takers[is_sound]
    smiles.fit[takers] = FITS.index("borrowed")
    smiles.lowest[takers], smiles.highest[takers] = lowest[is_sound], highest[is_sound]

    flat = np.flatnonzero(is_thin & (smiles.fit == 0))
    smiles.fit[flat], smiles.model[flat], smiles.parameters[flat] = FITS.index("flat"), QUADRATIC, 0.0
    smiles.parameters[flat, 0] = deviation[flat] ** 2


def _stretched(models: Integers, parameters: Floats, stretch: Floats) -> Floats:
    """The same smile in standard deviations, with total vol and log-moneyness both multiplied by `stretch`."""
    powers = np.empty((3, 5))
    powers[SVI], powers[QUADRATIC], powers[SABR] = (2, 1, 0, 1, 1), (2, 1, 0, 0, 0), (1, 0, -1, 0, 0)
    stretched: Floats = parameters * stretch[:, None] ** powers[models]
    return stretched
