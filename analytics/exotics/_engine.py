"""Paths under Black-Scholes or Heston, a block at a time, and the mean of a payoff over them.

Under Black-Scholes, what happens between steps is drawn from the Brownian bridge, so that watching continuously has no
bias. Under Heston the bridge is approximate, and a small bias remains that shrinks with `steps`.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.monte_carlo import Estimate
from analytics.heston.model import Heston
from analytics.heston.paths import heston_paths
from analytics.numerics.arrays import Floats
from analytics.toolkit.checks import check_paths
from analytics.toolkit.elementwise import numbers, only_where, quietly
from analytics.toolkit.reversion import faded_years

Vol = ArrayLike | Heston

POINTS_AT_ONCE = 2**16  # keeps a block in the processor's cache
_HESTON_STEPS_A_YEAR, _FEWEST_HESTON_STEPS = 100, 50
_FEWEST_FAR_PATHS = 50


class Block(NamedTuple):
    """A row a path. Between two times the log price is a Brownian bridge: exactly so under Black-Scholes."""

    growth: Floats  # the log of price over spot, from today on
    variances: Floats  # of each step's log return
    skew: float  # how much that variance rises with the log price, within a step
    years: float
    rate: float
    seed: np.random.SeedSequence

    def generator(self) -> np.random.Generator:
        """For draws within steps. Every option gets the same ones."""
        return np.random.default_rng(self.seed)

    def at_fixings(self, fixings: int | None) -> Floats:
        """The growth today and on so many evenly spaced dates, or else at every step."""
        return self.growth[:, :: self.variances.shape[1] // fixings] if fixings else self.growth


class Tally:
    """A running mean and standard error for each option."""

    def __init__(self, options: int) -> None:
        self._count, self._mean, self._squares = np.zeros((3, options))

    def add(self, option: int, values: Floats) -> None:
        before, mean = self._count[option], values.mean()
        self._count[option] += len(values)
        surprise, share = mean - self._mean[option], len(values) / self._count[option]
        self._mean[option] += surprise * share
        self._squares[option] += ((values - mean) ** 2).sum() + surprise**2 * before * share

    def estimate(self, discount: Floats) -> Estimate:
        """NaN for an option to which nothing was added."""
        error = np.sqrt(self._squares / (self._count - 1) / self._count).reshape(discount.shape)
        price = discount * self._mean.reshape(discount.shape)
        return Estimate(only_where(price, error >= 0), only_where(discount * error))


def highest_total_vol(paths: int) -> float:
    """Half of the mean price lies beyond as many deviations. If hardly a path gets there, the error bar lies."""
    return NormalDist().inv_cdf(1 - min(0.01, _FEWEST_FAR_PATHS / paths))


@quietly
def simulate(
    payoff: Callable[..., Floats],
    market: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike, Vol],
    terms: Sequence[ArrayLike],
    *,
    fewest_steps: ArrayLike = 1,
    fixings: int | None = None,
    steps: int | None,
    paths: int,
    seed: int,
) -> Estimate:
    """The discounted mean of `payoff(block, spot, *terms)`, which is money at expiry. A NaN term spoils its option.

    `market` is spot, years, rate, dividend yield and vol. The steps are made a multiple of `fixings`.
    """
    check_paths(paths)
    if steps is not None and (not isinstance(steps, int | np.integer) or steps < 1):
        raise ValueError("steps takes a whole number of at least 1.")
    model = list(market[4]) if isinstance(market[4], Heston) else [market[4]]
    columns = numbers(*market[:4], fewest_steps, *model, *terms)
    rows = np.stack(columns, axis=-1).reshape(-1, len(columns))
    sharing_paths = defaultdict(list)
    for option, (spot, years, rate, dividend_yield, fewest, *rest) in enumerate(rows):
        if not np.isnan(rows[option]).any() and spot > 0 and years >= 0 and rest[0] >= 0:
            wanted = max(fewest, steps or _default_steps(years, rest[: len(model)]))
            count = math.ceil(wanted / (fixings or 1)) * (fixings or 1)
            sharing_paths[years, rate, dividend_yield, tuple(rest[: len(model)]), count].append(option)
    tally = Tally(len(rows))
    for process, options in sharing_paths.items():
        for block in _blocks(*process, paths, seed):
            for option in options:
                tally.add(option, payoff(block, rows[option, 0], *rows[option, 5 + len(model) :]))
    return tally.estimate(np.exp(-columns[1] * columns[2]))


def _default_steps(years: float, model: Sequence[float]) -> int:
    if len(model) == 1:
        return 1
    return max(_FEWEST_HESTON_STEPS, math.ceil(years * max(_HESTON_STEPS_A_YEAR, 10 * Heston(*model).kappa)))


def _blocks(
    years: float, rate: float, dividend_yield: float, model: Sequence[float], steps: int, paths: int, seed: int
) -> Iterator[Block]:
    """None at all if the model is invalid, or its vol is so high that prices rest on paths too rare to draw."""
    interval, size, carry = years / steps, max(1, POINTS_AT_ONCE // steps), rate - dividend_yield
    if not _total_variance(years, model) <= highest_total_vol(paths) ** 2:
        return
    skew = 0.0 if len(model) == 1 else Heston(*model).rho * Heston(*model).sigma * interval
    for start in range(0, paths, size):
        own, within_steps = np.random.SeedSequence([seed, start]).spawn(2)
        count = min(size, paths - start)
        if len(model) == 1:
            variances = np.broadcast_to(model[0] ** 2 * interval, (count, steps))
            shocks = np.random.default_rng(own).standard_normal((count, steps))
            growth = np.zeros((count, steps + 1))
            np.cumsum(carry * interval - variances / 2 + np.sqrt(variances) * shocks, axis=1, out=growth[:, 1:])
        else:
            own_seed = int(own.generate_state(1, np.uint64)[0])
            drawn = heston_paths(1.0, years, carry, *Heston(*model), steps=steps, paths=count, seed=own_seed)
            growth, variances = np.log(drawn.prices), (drawn.variances[:, 1:] + drawn.variances[:, :-1]) * interval / 2
        yield Block(growth, variances, skew, years, rate, within_steps)


def _total_variance(years: float, model: Sequence[float]) -> float:
    if len(model) == 1:
        return model[0] ** 2 * years
    v0, kappa, theta, sigma, rho = model
    if min(kappa, theta, sigma) < 0 or abs(rho) > 1:
        return math.nan
    return theta * years + (v0 - theta) * float(faded_years(kappa, years))
