"""What is read from a fitted smile: its error, its freedom from arbitrage, and its vol at a delta."""

import math
from statistics import NormalDist

import numpy as np

from analytics.numerics.arrays import Flags, Floats, Integers, frozen
from analytics.numerics.jit import kernel
from analytics.smiles.models import is_free_of_butterflies, parameters_at, total_variance, total_variances
from analytics.smiles.quotes import FITS, Quotes, Smiles, is_core, misses


def core_rmse(smiles: Smiles, quotes: Quotes) -> Floats:
    """Each smile's error against all its quotes from 5 to 95 delta, outliers included; NaN if it has none there."""
    in_core, count = is_core(quotes, smiles.years), len(smiles.years)
    squared = misses(smiles, quotes)[in_core] ** 2
    rmse: Floats = np.sqrt(
        np.bincount(quotes.groups[in_core], squared, count) / np.bincount(quotes.groups[in_core], minlength=count)
    )
    return rmse


def is_butterfly_free(smiles: Smiles) -> Flags:
    """Over each smile's quoted range."""
    return is_free_of_butterflies(smiles.model, smiles.parameters, smiles.lowest_quote, smiles.highest_quote)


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
    d1 = NormalDist().inv_cdf(call_delta)
    total_vol = _total_vols_at(frozen(smiles.model, np.int64), parameters, lows, highs, d1)
    has_own_shape = np.isin(smiles.fit, [FITS.index(name) for name in ("svi", "sabr", "quadratic")])
    return np.where(has_own_shape, total_vol, np.nan) / np.sqrt(smiles.years)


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
