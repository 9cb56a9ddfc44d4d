"""The vol of a variance swap, from out-of-the-money prices (Demeterfi, Derman, Kamal and Zou 1999), as in a VIX."""

import numpy as np

from analytics.european.black_scholes import european_price
from analytics.numerics.arrays import Floats
from analytics.smiles.quotes import Quotes

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def model_free_vol(quotes: Quotes, years: Floats, atm_vol: Floats) -> tuple[Floats, Floats]:
    """For each expiry, √(2/T ∫ price / K² dK) across the quoted strikes, and the share that those strikes can see.

    Between strikes the vol is interpolated, since summing prices would overstate a coarse chain. Nothing is added
    beyond the outermost, as in India VIX; the share is what the same range would capture of a flat smile.
    """
    groups, k, vol, _ = quotes
    left = np.flatnonzero(groups[:-1] == groups[1:])
    # The integrand has a kink at the forward, so the interval that holds it is taken in two pieces.
    split = left[(k[left] < 0) & (k[left + 1] > 0)]
    low = np.append(k[left], np.zeros(len(split)))
    high = np.append(np.where(k[left] < 0, np.minimum(k[left + 1], 0), k[left + 1]), k[split + 1])
    left = np.append(left, split)
    half, expiry = (high - low) / 2, groups[left]
    at = (low + high) / 2 + half * _NODES[:, None]
    between = vol[left] + (vol[left + 1] - vol[left]) * (at - k[left]) / (k[left + 1] - k[left])

    def variance(vols: Floats) -> Floats:
        prices = european_price(1.0, np.exp(at), years[expiry], 0.0, 0.0, vols, at > 0)
        pieces = half * (_WEIGHTS[:, None] * prices * np.exp(-at)).sum(axis=0)
        annual: Floats = 2 * np.bincount(expiry, pieces, len(years)) / years
        return annual

    return np.sqrt(variance(between)), variance(atm_vol[expiry]) / atm_vol**2
