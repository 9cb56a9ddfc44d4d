"""Options on the average price."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from analytics.exotics._vecer import vecer_call
from analytics.exotics.averaging import Average, check_average, check_fixings, known_average, schedule_of
from analytics.numerics.arrays import Floats
from analytics.toolkit.black import black_price
from analytics.toolkit.elementwise import are_known, only_where, quietly, with_side

_STEPS = 100
_NO_VOL = 1e-10
HIGHEST_TOTAL_VOL = 3.0  # beyond it the grid no longer resolves an arithmetic average


@quietly
def asian_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    *,
    average: Average = "arithmetic",
    fixings: int | None = None,
    elapsed_years: ArrayLike = 0,
    average_so_far: ArrayLike | None = None,
    method: Literal["exact", "moments"] = "exact",
) -> Floats:
    """An option on the average over a window that began `elapsed_years` ago (if negative, it lies ahead).

    The window ends at expiry. `fixings` cuts all of it into equal periods, with a fixing at the end of each; without
    it the average is continuous. A geometric average has a closed form (Kemna and Vorst 1990). An arithmetic one is
    solved on a grid (Vecer 2001), or by "moments" taken as lognormal (Turnbull and Wakeman 1991; Levy 1992).
    """
    check_average(average)
    check_fixings(fixings)
    if method not in ("exact", "moments"):
        raise ValueError(f"{method!r} is no method for an Asian option. Use 'exact' or 'moments'.")
    past = known_average(average_so_far, elapsed_years)
    *terms, past = with_side(is_call, spot, strike, years, rate, dividend_yield, vol, elapsed_years, past)
    side, spot, strike, years, rate, dividend_yield, vol, elapsed = terms
    known, first, left = schedule_of(years, elapsed, fixings)
    past, carry = np.where(known == 0, 1, past), rate - dividend_yield
    is_valid = are_known(*terms, known) & (spot > 0) & (strike > 0) & (vol >= 0) & (past > 0)
    if average == "geometric":
        variance = (vol * (1 - known)) ** 2 * (first + (years - first) * (2 - 1 / left) / 6)
        to_come = np.log(spot) + (carry - vol**2 / 2) * (first + years) / 2
        forward = np.exp(known * np.log(past) + (1 - known) * to_come + variance / 2)
        mean = black_price(forward, strike, 1, 0, np.sqrt(variance), side > 0)
    else:
        rows = np.stack([side, spot * (1 - known), strike - known * past, years, carry, vol, first, left], axis=-1)
        mean = np.full(side.shape, np.nan)
        mean[is_valid] = [_arithmetic_mean_payoff(*row, by_moments=method == "moments") for row in rows[is_valid]]
    return only_where(np.exp(-rate * years) * mean, is_valid)


def _arithmetic_mean_payoff(
    side: float,
    spot: float,
    strike: float,
    years: float,
    carry: float,
    vol: float,
    first: float,
    fixings: float,
    *,
    by_moments: bool,
) -> float:
    """Spot is scaled to the share of the average that is to come, and the strike is net of the share that is known."""
    deviation = vol * math.sqrt(years)
    if years == 0:
        return max(side * (spot - strike), 0)
    grids = [_steps(years, carry, first, fixings, refinement) for refinement in (1, 2)]
    forward = spot * grids[0][2]
    if strike <= 0 or deviation < _NO_VOL:
        return max(side * (forward - strike), 0)
    if by_moments:
        coarse, fine = (float(np.diff(np.expm1(vol**2 * times)) @ unfixed**2) for times, unfixed, _ in grids)
        return float(black_price(forward, strike, 1, 0, np.sqrt(np.log1p((4 * fine - coarse) / 3)), side > 0))
    if deviation > HIGHEST_TOTAL_VOL:
        return math.nan
    start = 1 - strike / forward
    coarse, fine = (
        vecer_call(start, vol**2 * np.diff(times), unfixed, refinement)
        for refinement, (times, unfixed, _) in enumerate(grids, start=1)
    )
    call = max(float(4 * fine - coarse) / 3, start, 0)  # Richardson's extrapolation
    return forward * (call if side > 0 else call - start)


def _steps(years: float, carry: float, first: float, fixings: float, refinement: int) -> tuple[Floats, Floats, float]:
    """Times that include every fixing, the share of the expected average unfixed in each step, and its growth."""
    waiting = refinement * _STEPS if first > 0 else 0
    if first >= years:
        return np.linspace(0, years, waiting + 1), np.ones(waiting), float(np.exp(carry * years))
    if math.isinf(fixings):
        times = np.linspace(first, years, refinement * _STEPS + 1)
        starts = np.append(first, (times[1:] + times[:-1]) / 2)
        sums = np.exp(carry * starts) * (years - starts) * exprel(carry * (years - starts)) / (years - first)
        unfixed = sums[1:]
    else:
        periods = int(fixings) - 1
        each = refinement * math.ceil(_STEPS / periods)
        times = np.linspace(first, years, each * periods + 1)
        sums = np.cumsum(np.exp(carry * times[::-each]))[::-1] / fixings
        unfixed = np.repeat(sums[1:], each)
    times = np.append(np.linspace(0, first, waiting, endpoint=False), times)
    return times, np.append(np.ones(waiting), unfixed / sums[0]), float(sums[0])
