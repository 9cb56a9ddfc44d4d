"""Solvers for the total vol s of a normalised out-of-the-money price b at x = |ln(F / K)|.

With a = x / s, t = s / 2 and R the Mills ratio,

    ln b = −(a² + t²) / 2 − ln √(2π) + ln D,    D = R(a − t) − R(a + t),    (ln b)′ = 1 / D,

so iterating on ln b needs no exponential. The normalisation is that of Jäckel (2015), "Let's be rational".
"""

import math

from analytics.numerics.elementary import COEFFICIENTS, ROOT_TWO_PI, log_ratio, mills, mills_difference, polynomial
from analytics.numerics.jit import helper, inline

# Where the guess and the Mills polynomial hold; the scalar solvers take the rest.
HIGHEST_FAST_TOTAL_VOL = 3.0
LOWEST_FAST_PRICE = 1e-280

_guess_0, _guess_1, _guess_2, _guess_3 = (polynomial(COEFFICIENTS[f"guess_{k}"]) for k in range(4))
_GUESS_SHIFT: float = COEFFICIENTS["guess_shift"]
_GUESS_SCALE: float = COEFFICIENTS["guess_scale"]
_AT_THE_MONEY = 1e-8  # Below this L has lost its digits, and x / L is the price.
_LOWEST_TOTAL_VOL, _HIGHEST_TOTAL_VOL = 1e-300, 200.0


@inline
def guess_level(x: float, price: float) -> float:
    """L = ln(1 + x / price), which is about x / price near the money and a² / 2 far from it."""
    return log_ratio(price + x, price)


@inline
def first_guess(x: float, price: float, level: float) -> float:
    """The total vol to within 1e-4 of itself up to 1.5, and 3% up to 3.

    It is a series in u = x / L whose first term is Bachelier's vol. The coefficients are fitted in y = (L + shift)^−½.
    """
    root = math.sqrt(level + _GUESS_SHIFT)
    u = x / level if level > _AT_THE_MONEY else price
    square, centred = u * u, _GUESS_SCALE / root - 1.0
    correction = _guess_1(centred) + square * (_guess_2(centred) + square * _guess_3(centred))
    return u * root * (_guess_0(centred) + square * correction)


@inline
def mills_gap(x: float, s: float) -> float:
    """D, which has a loop of its own because it is most of a step's work."""
    return mills_difference(x / s, 0.5 * s)


@inline
def householder_step(x: float, price: float, s: float, difference: float) -> float:
    """One fourth-order step on ln b, given D."""
    per_s = 1.0 / s
    a, t = x * per_s, 0.5 * s
    miss = 0.5 * (a * a + t * t) + log_ratio(price * ROOT_TWO_PI, difference)
    newton = miss * difference
    bend = newton * (a * a - t * t) * per_s
    second = bend - miss
    third = bend * bend - newton * newton * (3.0 * a * a * per_s * per_s + 0.25) - 3.0 * bend * miss + 2.0 * miss * miss
    return s + newton * (1.0 + 0.5 * second) / (1.0 + second + third * (1 / 6))


@helper
def _log_price(x: float, s: float) -> tuple[float, float]:
    """ln b and D at any total vol."""
    a, t = x / s, 0.5 * s
    log_vega = -0.5 * (a * a + t * t) - math.log(ROOT_TWO_PI)
    if t - a <= 1.5:
        difference = mills_difference(a, t)
        return log_vega + math.log(difference), difference
    shortfall = math.exp(log_vega + 0.5 * x) * (mills(t - a) + mills(t + a))
    log_price = math.log1p(-shortfall) - 0.5 * x
    return log_price, math.exp(log_price - log_vega)


@helper
def bracketed_solve(x: float, price: float, use_newton: bool) -> float:
    """Bisection, or Newton from the Brenner-Subrahmanyam (1988) start with bisection as its safeguard."""
    target = math.log(price)
    # No total vol below the at-the-money one, or this many deviations out, can reach the price.
    low, high = max(_LOWEST_TOTAL_VOL, price, x / 60.0), _HIGHEST_TOTAL_VOL
    s = max(ROOT_TWO_PI * price, low)
    last_move = math.inf
    for _ in range(200):
        log_price, difference = _log_price(x, s)
        if log_price < target:
            low = s
        else:
            high = s
        proposal = s + (target - log_price) * difference
        if use_newton and abs(proposal - s) <= 1e-14 * s:
            return proposal
        if not (use_newton and low < proposal < high and abs(proposal - s) < 0.5 * last_move):
            proposal = math.sqrt(low) * math.sqrt(high)
        last_move, s = abs(proposal - s), proposal
        if high - low <= 1e-15 * high:
            break
    return s
