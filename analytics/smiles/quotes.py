"""A day's quotes and smiles, and how the one stands to the other."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from analytics.numerics.arrays import Flags, Floats, Integers
from analytics.smiles.models import total_variances

FITS = ("none", "svi", "sabr", "quadratic", "borrowed", "flat")
OUTLIER_SHARE = 0.12  # of a vol, by which a quote must miss its smile to count as contradicting it
CORE_DELTA = 0.05  # Errors are reported between this delta and one minus it; beyond, quotes count for less.

_CORE_D1 = -NormalDist().inv_cdf(CORE_DELTA)


class Quotes(NamedTuple):
    """Out-of-the-money quotes, sorted by expiry (`groups`) and strike."""

    groups: Integers
    log_moneyness: Floats
    vol: Floats
    error: Floats  # as a share of the vol


class Smiles(NamedTuple):
    """A row per expiry."""

    fit: Integers  # place in FITS
    model: Integers  # as in `models`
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


def is_core(quotes: Quotes, years: Floats) -> Flags:
    total_vol = quotes.vol * np.sqrt(years[quotes.groups])
    within: Flags = np.abs(-quotes.log_moneyness / total_vol + total_vol / 2) <= _CORE_D1
    return within


def is_outlier(smiles: Smiles, quotes: Quotes) -> Flags:
    outlier: Flags = np.abs(misses(smiles, quotes)) > OUTLIER_SHARE * quotes.vol
    return outlier


def misses(smiles: Smiles, quotes: Quotes) -> Floats:
    variance = total_variances(smiles.model, smiles.parameters, quotes.groups, quotes.log_moneyness)
    errors: Floats = np.sqrt(variance / smiles.years[quotes.groups]) - quotes.vol
    return errors
