"""An Ornstein-Uhlenbeck process fitted to one series, with a test of whether it reverts at all."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import as_series
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from analytics.toolkit.elementwise import numbers, quietly
from analytics.toolkit.reversion import faded_years

_FEWEST_STEPS = 10
# Dickey and Fuller's 5% point with a constant, in powers of 1 / steps (MacKinnon 2010).
_CRITICAL_VALUE = (-2.86154, -2.8903, -4.234, -40.040)


class OuFit(NamedTuple):
    """A random walk too gets a kappa and a half-life, so read `is_mean_reverting` first.

    It says that `dickey_fuller` rejects a random walk at 5%; the standard errors are asymptotic and hold only then.
    `kappa_bias` is how far a sample of this length overstates kappa on average (Kendall 1954).
    """

    kappa: float = np.nan
    theta: float = np.nan
    sigma: float = np.nan
    half_life: float = np.nan
    kappa_error: float = np.nan
    theta_error: float = np.nan
    sigma_error: float = np.nan
    half_life_error: float = np.nan
    kappa_bias: float = np.nan
    dickey_fuller: float = np.nan
    is_mean_reverting: bool = False


@quietly
def fit_ou(values: ArrayLike, *, periods_per_year: float = TRADING_DAYS_PER_YEAR) -> OuFit:
    """Maximum likelihood given the first value, for evenly spaced levels. Steps that touch a NaN are skipped.

    A series that drifts away has a negative kappa, no theta and an infinite half-life. One that forgets its level
    within a step has no parameters that the data could tell.
    """
    (series,) = numbers(*as_series(values))
    step = 1 / numbers(periods_per_year)[0]
    is_whole = np.isfinite(series[:-1] + series[1:])
    before, after = series[:-1][is_whole], series[1:][is_whole]
    count = len(before)
    if count < _FEWEST_STEPS or not 0 < step < np.inf or np.ptp(before) == 0:
        return OuFit()

    centred = before - before.mean()
    slope = centred @ (after - after.mean()) / (centred @ centred)
    squares = np.sum((after - after.mean() - slope * centred) ** 2)
    noise = squares / (count - 2)
    slope_error = np.sqrt(noise / (centred @ centred))
    dickey_fuller = float((slope - 1) / slope_error)
    is_mean_reverting = bool(dickey_fuller < np.polynomial.polynomial.polyval(1 / count, _CRITICAL_VALUE))
    if slope <= 0:
        return OuFit(dickey_fuller=dickey_fuller, is_mean_reverting=is_mean_reverting)

    kappa, kappa_error = -np.log(slope) / step, slope_error / (slope * step)
    sigma = np.sqrt(squares / count / faded_years(2 * kappa, step))
    pull = 1 - slope if slope < 1 else np.nan
    theta = before.mean() + (after.mean() - before.mean()) / pull
    half_life = np.log(2) / kappa if slope < 1 else np.inf
    # The derivative of log sigma by kappa, for the delta method.
    sigma_by_kappa = 1 / (2 * kappa) - step / np.expm1(2 * kappa * step) if abs(kappa * step) > 1e-8 else step / 2
    return OuFit(
        kappa=float(kappa),
        theta=float(theta),
        sigma=float(sigma),
        half_life=float(half_life),
        kappa_error=float(kappa_error),
        theta_error=float(np.sqrt(noise / count + ((theta - before.mean()) * slope_error) ** 2) / pull),
        sigma_error=float(sigma * np.sqrt(1 / (2 * count) + (sigma_by_kappa * kappa_error) ** 2)),
        half_life_error=float(half_life * kappa_error / abs(kappa)),
        kappa_bias=float((1 + 3 * slope) / (count * slope * step)),
        dickey_fuller=dickey_fuller,
        is_mean_reverting=is_mean_reverting,
    )
