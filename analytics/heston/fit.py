"""Heston's parameters from implied vols, by least squares in vol."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from analytics.european.black_scholes import european_price
from analytics.european.implied import implied_vol_codes
from analytics.heston.model import Heston
from analytics.heston.prices import SMALLEST_TIME_VALUE, time_values
from analytics.numerics.arrays import Floats, Integers, broadcast, frozen, shaped
from analytics.numerics.jit import kernel

FEWEST_QUOTES = len(Heston._fields)
LOWEST = Heston(v0=1e-6, kappa=1e-3, theta=1e-6, sigma=1e-3, rho=-0.999)
HIGHEST = Heston(v0=25.0, kappa=200.0, theta=25.0, sigma=30.0, rho=0.999)

# The search is over points: rho, and the logarithms of the rest, in which the error's long valleys are straight.
_STEP = 1e-5
_SMALLEST_QUOTE = 1000 * SMALLEST_TIME_VALUE
_NEAR_BOUND = np.array([0.05, 0.05, 0.05, 0.05, 0.005])
_LOOSE = np.array([0.5, 0.5, 0.5, 0.5, 0.25])  # standard errors, at two of which a parameter is a factor of e out
_LEAST_NOISE = 0.001  # However well they fit, quotes are taken to be no better than a tenth of a vol point.


class HestonFit(NamedTuple):
    model: Heston
    rmse: float  # in vol, so 0.01 is a point; weighted as the fit was
    fitted_vol: Floats  # at each quote; NaN if it was left out, or the model's price is too small to imply one
    at_bound: tuple[str, ...]  # the parameters that ended at a limit of the search
    undetermined: tuple[str, ...]  # those of which very different values fit about as well
    converged: bool


def fit_heston(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    *,
    weights: ArrayLike = 1.0,
    guess: Heston | None = None,
) -> HestonFit:
    """The model that minimises Σ weight × (its implied vol − vol)².

    Quotes are left out if a number is invalid, or if their time value is below 1e-10 of √(forward × strike).
    The search is local. Without `guess` it begins from the quotes' own level and skew.
    """
    shape, arrays = broadcast(spot, strike, years, rate, dividend_yield, vol, weights)
    spot, strike, years, rate, dividend_yield, vol, weights = arrays
    with np.errstate(all="ignore"):
        log_moneyness = np.log(strike / spot) - (rate - dividend_yield) * years
        root = np.exp(log_moneyness / 2)
        quoted = european_price(1 / root, root, years, 0.0, 0.0, vol, root > 1)
    is_usable = (quoted > _SMALLEST_QUOTE) & (spot > 0) & (weights > 0) & (weights < np.inf)
    used = np.flatnonzero(is_usable)[np.argsort(years[is_usable], kind="stable")]
    if len(used) < FEWEST_QUOTES:
        raise ValueError(f"Heston's five parameters need at least five valid quotes, and there are {len(used)}.")
    if guess is not None and not (np.isfinite(guess).all() and min(guess[:4]) >= 0 and abs(guess[4]) <= 1):
        raise ValueError("guess takes a Heston with rho from −1 to 1 and nothing else negative.")
    years, vol, scale = years[used], vol[used], np.sqrt(weights[used] / weights[used].mean())
    log_moneyness = log_moneyness[used]

    @lru_cache(maxsize=1)  # The slopes are asked for at the point that was last tried.
    def vols_at(*point: float) -> Floats:
        vols: Floats = _model_vols(log_moneyness, years, np.array([point]))[0]
        return vols

    def misses(point: Floats) -> Floats:
        weighted: Floats = scale * (vols_at(*point) - vol)
        return weighted

    def slopes(point: Floats) -> Floats:
        moved = _model_vols(log_moneyness, years, point + _STEP * np.eye(len(point)))
        return np.transpose(scale * (moved - vols_at(*point)) / _STEP)

    low, high = _point(LOWEST), _point(HIGHEST)
    first = _point(_first_guess(log_moneyness, years, vol) if guess is None else guess)
    found = least_squares(misses, first, slopes, (low, high), ftol=1e-9, gtol=1e-12, max_nfev=200)
    fitted = np.full(len(spot), np.nan)
    fitted[used] = _model_vols(log_moneyness, years, found.x[None], floor=0.0)[0]
    rmse = math.sqrt(np.mean(found.fun**2))
    errors = max(rmse, _LEAST_NOISE) * _errors_per_noise(np.asarray(found.jac))
    return HestonFit(
        Heston(*map(float, _parameters(found.x))),
        rmse,
        shaped(fitted, shape),
        at_bound=_names(np.minimum(found.x - low, high - found.x) < _NEAR_BOUND),
        undetermined=_names(errors > _LOOSE),
        converged=bool(found.success),
    )


def _point(model: Heston) -> Floats:
    within = np.clip(model, LOWEST, HIGHEST)
    return np.append(np.log(within[:4]), within[4])


def _parameters(points: Floats) -> Floats:
    return np.concatenate([np.exp(points[..., :4]), points[..., 4:]], axis=-1)


def _names(chosen: ArrayLike) -> tuple[str, ...]:
    return tuple(Heston._fields[place] for place in np.flatnonzero(chosen))


def _errors_per_noise(jacobian: Floats) -> Floats:
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    errors: Floats = np.linalg.norm(directions / np.maximum(strengths, 1e-12)[:, None], axis=0)
    return errors


def _first_guess(log_moneyness: Floats, years: Floats, vol: Floats) -> Heston:
    """Variances from the money of the first and last expiries, and rho from the sign of the skew."""
    near, far = (vol[np.lexsort([np.abs(log_moneyness), order])[0]] for order in (years, -years))
    skew = np.mean((log_moneyness - log_moneyness.mean()) * vol)
    return Heston(near**2, 3.0, far**2, 2 * (near + far), math.copysign(0.4, skew))


def _model_vols(log_moneyness: Floats, years: Floats, points: Floats, floor: float = SMALLEST_TIME_VALUE) -> Floats:
    """A row of implied vols for each point. Prices are held within limits, so that the search always sees a number."""
    most = np.exp(-np.abs(log_moneyness) / 2) * (1 - 1e-12)
    starts = frozen(np.flatnonzero(np.diff(years, prepend=0, append=np.inf)), np.int64)
    values = _time_values(frozen(log_moneyness), frozen(years), starts, _parameters(points))
    values = np.minimum(np.maximum(values, floor), most)
    strike = np.exp(log_moneyness)
    shape, arrays = broadcast(values * np.sqrt(strike), 1.0, strike, years, 0.0, is_call=strike > 1)
    vols: Floats = shaped(implied_vol_codes(*arrays, solver="householder")[0], shape)
    return vols


@kernel
def _time_values(log_moneyness: Floats, years: Floats, starts: Integers, models: Floats) -> Floats:
    values = np.empty((len(models), len(years)))
    for row in range(len(models)):
        v0, kappa, theta, sigma, rho = models[row]
        for expiry in range(len(starts) - 1):
            first, stop = starts[expiry], starts[expiry + 1]
            found = time_values(log_moneyness[first:stop].copy(), years[first], (v0, kappa, theta, sigma, rho))
            for i in range(stop - first):
                values[row, first + i] = found[i]
    return values
