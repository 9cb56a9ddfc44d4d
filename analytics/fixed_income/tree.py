"""A trinomial tree for the short rate (Hull and White 1994), with uneven steps (Brigo and Mercurio 2006)."""

from typing import NamedTuple

import numpy as np

from analytics.numerics.arrays import Floats, Integers
from analytics.toolkit.reversion import faded_years

_WIDTH_IN_DEVIATIONS = 10
_MOVES = np.array([[-1], [0], [1]])


class Step(NamedTuple):
    """A column per node at the step's start, and a row for each of its three branches."""

    years: float
    targets: Integers
    discounted_chances: Floats

    def back(self, values: Floats, spread: float) -> Floats:
        earlier: Floats = (self.discounted_chances * values[self.targets]).sum(axis=0) * np.exp(-spread * self.years)
        return earlier


def build_tree(times: Floats, discounts: Floats, kappa: float, sigma: float) -> list[Step]:
    """The steps from today to each of `times`, which reprice `discounts` exactly."""
    intervals = np.diff(times, prepend=0)
    # Nodes are in units of sigma, so a sigma of 0 needs no case of its own.
    spacings, slopes = np.sqrt(3 * faded_years(2 * kappa, intervals)), faded_years(kappa, intervals)
    widest = np.ceil(_WIDTH_IN_DEVIATIONS * np.sqrt(faded_years(2 * kappa, times)) / spacings)
    nodes, state_prices, steps = np.zeros(1), np.ones(1), []
    for interval, spacing, slope, limit, discount in zip(intervals, spacings, slopes, widest, discounts, strict=True):
        means = nodes * (np.exp(-kappa * interval) / spacing)
        middles = np.rint(means)
        off, width = means - middles, int(min(middles[-1] + 1, limit))
        chances = np.array([1 / 6 + off * (off - 1) / 2, 2 / 3 - off**2, 1 / 6 + off * (off + 1) / 2])
        targets = np.clip(middles.astype(np.int64) + _MOVES + width, 0, 2 * width)
        tilt = np.exp(-sigma * slope * nodes)
        chances *= tilt * (discount / (state_prices @ tilt))
        steps.append(Step(interval, targets, chances))
        state_prices = np.asarray(np.bincount(targets.ravel(), (chances * state_prices).ravel()), dtype=np.float64)
        nodes = spacing * np.arange(-width, width + 1.0)
    return steps


def exercised(gains: Floats) -> Floats:
    """max(gains, 0), corrected for where the kink falls between two nodes.

    A sum over nodes misses the integral of a kink by the second Bernoulli polynomial of its place (Euler-Maclaurin).
    Left in, that makes the price wobble with rates, and convexity is then mostly noise.
    """
    values = np.maximum(gains, 0)
    for node in np.flatnonzero((gains[:-1] > 0) != (gains[1:] > 0)):
        place = gains[node] / (gains[node] - gains[node + 1])
        missed = abs(gains[node + 1] - gains[node]) * (place**2 - place + 1 / 6) / 2
        values[node : node + 2] += missed * np.array([1 - place, place])
    return values
