"""What a Brownian bridge does between its ends. Times are shares of the step, and a barrier is at level 0."""

import numpy as np

from analytics.exotics._engine import Block
from analytics.numerics.arrays import Floats


def variance_to_barrier(block: Block, room: Floats, safe_side: float) -> Floats:
    """Each step's variance halfway to the barrier, since under Heston it moves with the price on the way there."""
    if not block.skew:
        return block.variances
    variances: Floats = block.variances - block.skew * safe_side * (room[:, 1:] + room[:, :-1]) / 4
    return np.maximum(variances, block.variances / 4)


def furthest_growth(block: Block, direction: float) -> Floats:
    """The highest of direction × growth in each step, by inverting `touch_chance` with that same variance."""
    reach, draws = direction * block.growth, block.generator().standard_exponential(block.variances.shape)
    half_move, lean = np.abs(np.diff(reach)) / 2, direction * block.skew * draws / 8
    beyond_middle = lean + np.sqrt(lean**2 + half_move**2 + block.variances * draws / 2)
    furthest: Floats = (reach[:, 1:] + reach[:, :-1]) / 2 + np.maximum(beyond_middle, half_move)
    return furthest


def touch_chance(start: Floats, end: Floats, variance: Floats) -> Floats:
    return np.where(start * end <= 0, 1, np.exp(-2 * start * end / variance))


def first_touch(start: Floats, end: Floats, variance: Floats, shock: Floats, uniform: Floats) -> Floats:
    """When it first touches, given that it does. t / (1 − t) is inverse Gaussian (Michael, Schucany and Haas 1976)."""
    product, square = np.abs(start * end), variance * shock**2
    root = product + (square + np.sqrt(square * (square + 4 * product))) / 2
    time = np.where(uniform * (root + product) <= root, start**2 / (start**2 + root), root / (root + end**2))
    return np.where(start == 0, 0, np.nan_to_num(time, nan=1))


def growth_at(block: Block, times: Floats) -> Floats:
    """The log growth at these years, which must be a step or more apart."""
    steps = block.variances.shape[1]
    places = times * (steps / block.years if block.years else 0)
    before = np.clip(places.astype(np.int64), 0, steps - 1)
    share = np.clip(places - before, 0, 1)
    line = block.growth[:, before] * (1 - share) + block.growth[:, before + 1] * share
    shocks = block.generator().standard_normal(line.shape)
    growth: Floats = line + np.sqrt(block.variances[:, before] * share * (1 - share)) * shocks
    return growth


def mean_growth(block: Block, first: float, *, of_prices: bool) -> Floats:
    """The continuous average from `first` to expiry: of the log growth, or of its exponential."""
    steps, generator = block.variances.shape[1], block.generator()
    if first >= block.years:
        return np.exp(block.growth[:, -1]) if of_prices else block.growth[:, -1]
    whole, part = divmod(first * steps / block.years, 1)
    growth, variances = block.growth[:, int(whole) :].copy(), block.variances[:, int(whole) :]
    noise = np.sqrt(variances[:, 0] * part * (1 - part)) * generator.standard_normal(len(growth))
    growth[:, 0] += part * (growth[:, 1] - growth[:, 0]) + noise
    lengths = np.append(1 - part, np.ones(variances.shape[1] - 1))
    variances = variances * lengths
    means = (growth[:, 1:] + growth[:, :-1]) / 2 + np.sqrt(variances / 12) * generator.standard_normal(variances.shape)
    if of_prices:  # The mean of a price exceeds that of its log by half of the log's variance within the step.
        means = np.exp(means + (np.diff(growth) ** 2 + variances) / 24)
    mean: Floats = means @ lengths / lengths.sum()
    return mean
