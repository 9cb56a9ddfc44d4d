"""The distribution of a price at a horizon, as a mixture of lognormals, and the one that a smile implies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from analytics.european.black_scholes import european_price
from analytics.numerics.arrays import Flags, Floats

# The components lie this many standard deviations out: close together near the money, and wide apart in the tails.
_PLACES = np.arange(-3.6, 3.0, 0.05)
_OVERLAP = 1.3  # a component's width over its distance from the next, enough for a smooth sum
_FURTHEST = (-5.0, 3.0)  # in log price
_TAIL_INDEX = 4  # Daily returns have about these tails (Gopikrishnan and others 1999).
_EXACTLY = 1e-7  # of the forward
_LEAST_TOLERANCE = 1e-3  # of a standard deviation; the far wings are a few ticks, which no curve follows
_MOST_MEAN_EXCESS = 1.5  # standard deviations, and as far again as the strike is from the money
_REACHES, _MOST_MISS = (15, 4, 2, 1, 0), 10  # in standard deviations, and in tolerances
_MOST_STEPS = 60
_MOST_HALVINGS = 40
_NOTHING_BEYOND = 12  # standard deviations, past which a normal has a chance of 2e-33


class Distribution(NamedTuple):
    weights: Floats
    means: Floats
    deviations: Floats  # of the log price

    @property
    def mean(self) -> float:
        return float(self.weights @ self.means)

    @property
    def log_deviation(self) -> float:
        centres = np.log(self.means) - self.deviations**2 / 2
        return float(np.sqrt(self.weights @ (self.deviations**2 + (centres - self.weights @ centres) ** 2)))

    def with_mean(self, mean: float) -> "Distribution":
        return self._replace(means=self.means * (mean / self.mean))

    def chance_below(self, levels: ArrayLike) -> Floats:
        chance: Floats = ndtr(self._deviations_out(levels)) @ self.weights
        return chance

    def at_scores(self, scores: ArrayLike) -> Floats:
        """The prices with as much probability below them as a normal has below those scores."""
        reach = np.linspace(-8, 8, 1 + max(16, 200 // len(self.means)))
        logs = np.unique(np.log(self.means) + self.deviations * (reach[:, None] - self.deviations / 2))
        out = self._deviations_out(np.exp(logs))
        tail = np.zeros(out.shape)
        is_within_reach = np.abs(out) < _NOTHING_BEYOND
        tail[is_within_reach] = ndtr(-np.abs(out[is_within_reach]))
        below = np.where(out < 0, tail, 1 - tail) @ self.weights
        above = np.where(out < 0, 1 - tail, tail) @ self.weights
        known = np.where(below < above, ndtri(below), -ndtri(above)).clip(-40, 40)
        return np.asarray(np.exp(np.interp(np.asarray(scores, dtype=np.float64), known, logs)))

    def payoffs(self, strikes: ArrayLike, is_call: ArrayLike, vol_left: float = 0.0) -> Floats:
        """What each option is worth at the horizon on average, by option and component."""
        strike, side = np.asarray(strikes)[..., None], np.asarray(is_call)[..., None]
        return european_price(self.means, strike, 1, 0, 0, np.hypot(self.deviations, vol_left), side)

    def _deviations_out(self, levels: ArrayLike) -> Floats:
        out: Floats = np.log(np.asarray(levels)[..., None] / self.means) / self.deviations + self.deviations / 2
        return out


def lognormal(mean: float, deviation: float) -> Distribution:
    return Distribution(np.ones(1), np.array([mean]), np.array([deviation]))


def implied_distribution(forward: float, strikes: Floats, total_vols: Floats, errors: Floats) -> Distribution:
    """The distribution that prices options at those vols, each to about its error, a share of the vol.

    Differentiating a smile twice (Breeden and Litzenberger 1978) can give a negative density, and says nothing beyond
    the last strike. This is the closest to a Student-t, in relative entropy, of those that do give the prices (Buchen
    and Kelly 1996): positive, with the forward as its mean, and with tails as heavy as the outermost options pay for.
    """
    away = np.abs(np.log(strikes / forward))
    scale = total_vols[away.argmin()]
    logs, widths = scale * np.sinh(_PLACES), scale * np.cosh(_PLACES) * (_PLACES[1] - _PLACES[0])
    prior = widths * heavy_tailed_density(logs / scale)
    kept = (logs > _FURTHEST[0]) & (logs < _FURTHEST[1])
    start = Distribution(prior[kept] / prior[kept].sum(), forward * np.exp(logs[kept]), _OVERLAP * widths[kept])
    is_call = strikes >= forward
    prices, higher_vol = (european_price(forward, strikes, 1, 0, 0, total_vols * up, is_call) for up in (1, 1 + errors))
    tolerances = higher_vol - prices + _LEAST_TOLERANCE * scale * forward
    misses = (start.payoffs(strikes, is_call) - prices[:, None]) / tolerances[:, None]
    is_sound = _falls_away(np.abs(strikes / forward - 1) / scale, prices / (forward * scale), is_call)
    for reach in _REACHES:  # Where the wings contradict the middle, the middle stands.
        rows = misses[is_sound & (away <= reach * scale + away.min())]
        found = tilted(start, forward, rows)
        if np.abs(rows @ found.weights).max() < _MOST_MISS:
            break
    return found


def heavy_tailed_density(scores: Floats) -> Floats:
    """In proportion to that of a Student-t with a variance of 1."""
    density: Floats = (1 + scores**2 / (_TAIL_INDEX - 2)) ** (-(_TAIL_INDEX + 1) / 2)
    return density


def _falls_away(distances: Floats, prices: Floats, is_call: Flags) -> Flags:
    """Which options are cheaper than those nearer the money by enough, all in standard deviations.

    A price over its slope is the mean loss beyond that strike. Wings that are all but flat, as a few ticks or an
    extrapolated smile make them, would be met by a lump of probability near zero.
    """
    is_sound = np.zeros(len(prices), dtype=bool)
    for side in (is_call, ~is_call):
        last = None
        for row in np.flatnonzero(side)[distances[side].argsort()]:
            slope = np.inf if last is None else (prices[last] - prices[row]) / (distances[row] - distances[last])
            if prices[row] <= slope * (_MOST_MEAN_EXCESS + distances[row]):
                is_sound[row], last = True, row
    return is_sound


def tilted(start: Distribution, mean: float, misses: Floats) -> Distribution:
    """The nearest distribution with that mean under which each row of `misses`, by component, averages about 0.

    An average of 1 costs half a unit of relative entropy, so contradictory rows are met part of the way.
    """
    rows = np.vstack([(start.means / mean - 1) / _EXACTLY, misses])
    [weights] = tilted_weights(start.weights[None], rows[None], precision=1e-14)
    return start._replace(weights=weights).with_mean(mean)


def tilted_weights(start: Floats, rows: Floats, precision: float) -> Floats:
    """Many such fits at once. `start` has weights by fit and component, and `rows` is by fit, row and component.

    It is Newton's method, on a convex function whose curvature can span fourteen orders of magnitude.
    """
    logs = np.log(np.maximum(start, 1e-300))
    tilts = np.zeros(rows.shape[:2])
    weights, levels = _weights_and_dual(logs, rows, tilts)
    found = np.empty_like(weights)
    fits = np.arange(len(rows))  # those that are still being improved

    for _ in range(_MOST_STEPS):
        found[fits] = weights
        averages = (rows @ weights[:, :, None])[:, :, 0]
        centred = rows - averages[:, :, None]
        curvatures = (centred * weights[:, None]) @ centred.transpose(0, 2, 1) + np.eye(rows.shape[1])
        slopes = averages + tilts
        steps = np.linalg.solve(curvatures, slopes[:, :, None])[:, :, 0]

        goes_on = (slopes * steps).sum(axis=1) >= precision
        if not goes_on.any():
            break
        if not goes_on.all():
            fits = fits[goes_on]
            logs = logs[goes_on]
            rows = rows[goes_on]
            tilts = tilts[goes_on]
            levels = levels[goes_on]
            steps = steps[goes_on]

        weights, new_levels = _weights_and_dual(logs, rows, tilts - steps)
        for _ in range(_MOST_HALVINGS):
            is_too_far = new_levels >= levels
            if not is_too_far.any():
                break
            steps[is_too_far] /= 2
            shorter = _weights_and_dual(logs[is_too_far], rows[is_too_far], (tilts - steps)[is_too_far])
            weights[is_too_far], new_levels[is_too_far] = shorter
        tilts = tilts - steps
        levels = new_levels
    return found


def _weights_and_dual(logs: Floats, rows: Floats, tilts: Floats) -> tuple[Floats, Floats]:
    """SciPy's softmax and logsumexp take ten times as long over so few numbers."""
    exponents = logs + (tilts[:, None] @ rows)[:, 0]
    largest = exponents.max(axis=1)
    weights = np.exp(exponents - largest[:, None])
    totals = weights.sum(axis=1)
    return weights / totals[:, None], largest + np.log(totals) + (tilts * tilts).sum(axis=1) / 2


def relative_entropy(changed: Distribution, start: Distribution) -> float:
    kept = (changed.weights > 0) & (start.weights > 0)
    return float(changed.weights[kept] @ np.log(changed.weights[kept] / start.weights[kept]))
