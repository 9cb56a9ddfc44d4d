"""Fits the polynomials that the vectorised kernels use, and writes analytics/numerics/coefficients.json.

Run `python -m tools.fit_coefficients` after changing a degree or a range. Coefficients are highest power first.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mpmath as mp
import numpy as np
from scipy.special import erfcx

TARGET = Path(__file__).parents[1] / "analytics" / "numerics" / "coefficients.json"
MILLS_SHIFT = 5.0
MILLS_LOWEST = -1.5
MILLS_TERMS = 26
TAIL_TERMS = 23
LOG_TERMS = 8
EXP_TERMS = 11
GUESS_SHIFT = 4.0
GUESS_SCALE = 2 * GUESS_SHIFT**0.5  # spreads y over [−1, 1]
GUESS_TERMS = (11, 8, 6, 4)
GUESS_BEST_BELOW = 1.4  # Higher total vols are rare, so they count for little in the fit and take a second step.


def interpolate(function: Callable[[Any], Any], low: Any, high: Any, terms: int) -> list[Any]:
    """Monomial coefficients, lowest power first, of the polynomial through the Chebyshev nodes of [low, high]."""
    nodes = [low + (high - low) * (1 + mp.cos(mp.pi * (2 * i + 1) / (2 * terms))) / 2 for i in range(terms)]
    powers = mp.matrix([[node**power for power in range(terms)] for node in nodes])
    return list(mp.lu_solve(powers, mp.matrix([function(node) for node in nodes])))


def mills_ratio(z: Any) -> Any:
    return mp.ncdf(-z) / mp.npdf(z)


def fit_mills() -> dict[str, Any]:
    """The Mills ratio on [MILLS_LOWEST, ∞) as a polynomial in u = scale / (z + shift) − 1.

    The slope is fitted and then integrated, because implied vol rests on differences of the ratio.
    """
    scale = 2 * (MILLS_SHIFT + MILLS_LOWEST)

    def slope(u: Any) -> Any:
        z = scale / (u + 1) - MILLS_SHIFT
        return (1 - z * mills_ratio(z)) * scale / (u + 1) ** 2

    slopes = interpolate(slope, mp.mpf(-1), mp.mpf(1), MILLS_TERMS)
    terms = [mills_ratio(mp.mpf(scale) - MILLS_SHIFT)] + [c / (power + 1) for power, c in enumerate(slopes)]
    return {"mills_scale": scale, "mills_shift": MILLS_SHIFT, "mills": [float(c) for c in reversed(terms)]}


def fit_tail() -> dict[str, Any]:
    """T in the Mills ratio w T(2 shift w − 1) on [0, ∞), with w = 1 / (z + shift). The factor keeps far digits."""

    def scaled(u: Any) -> Any:
        shifted = 2 * MILLS_SHIFT / (u + 1)
        return shifted * mills_ratio(shifted - MILLS_SHIFT)

    return {"tail": [float(c) for c in reversed(interpolate(scaled, mp.mpf(-1), mp.mpf(1), TAIL_TERMS))]}


def fit_log() -> dict[str, Any]:
    """P in ln m = z (2 + z² P(z²)), where z = (m − 1) / (m + 1) and m lies in [2/3, 3/2]."""
    widest = (mp.mpf(1) / 5) ** 2 * mp.mpf("1.001")
    terms = interpolate(lambda u: (2 * mp.atanh(mp.sqrt(u)) / mp.sqrt(u) - 2) / u, 0, widest, LOG_TERMS)
    return {"log": [float(c) for c in reversed(terms)]}


def fit_exp() -> dict[str, Any]:
    """e^x = 1 + x P(x) for |x| up to ln √2. The 1 is not fitted, so that e⁰ is exact."""
    widest = mp.log(2) / 2 * mp.mpf("1.001")
    terms = interpolate(lambda x: mp.hyp1f1(1, 2, x), -widest, widest, EXP_TERMS)  # (e^x − 1) / x, also at 0
    return {"exp": [float(c) for c in reversed([1, *terms])]}


def fit_guess() -> dict[str, Any]:
    """G₀ to G₃ in the total vol s = (u / y) Σ u²ᵏ Gₖ(scale y − 1), in the terms of `first_guess`."""
    deviations = np.concatenate([np.geomspace(1e-3, 36, 300), np.linspace(0.02, 6, 200)])
    a, s = (grid.ravel() for grid in np.meshgrid(deviations, np.linspace(0.01, 3, 100)))
    difference = np.sqrt(np.pi / 2) * (erfcx((a - s / 2) / np.sqrt(2)) - erfcx((a + s / 2) / np.sqrt(2)))
    price = np.exp(-(a**2 + s**2 / 4) / 2) / np.sqrt(2 * np.pi) * difference
    level = np.log1p(a * s / price)
    u, y = a * s / level, (level + GUESS_SHIFT) ** -0.5
    centred = GUESS_SCALE * y - 1
    basis = [u ** (2 * k) * centred**power for k, terms in enumerate(GUESS_TERMS) for power in range(terms)]
    weight = 1e-3 + 1 / (1 + (s / GUESS_BEST_BELOW) ** 12)
    fitted = np.linalg.lstsq(np.transpose(basis * (weight * u / (y * s))), weight)[0]
    # A first guess needs few digits, and rounding hides the differences between LAPACK builds.
    rows = np.split(fitted.round(9), np.cumsum(GUESS_TERMS)[:-1])
    series = {f"guess_{k}": row[::-1].tolist() for k, row in enumerate(rows)}
    return {"guess_shift": GUESS_SHIFT, "guess_scale": GUESS_SCALE} | series


def fit_all() -> dict[str, Any]:
    with mp.workdps(60):
        return fit_mills() | fit_tail() | fit_log() | fit_exp() | fit_guess()


if __name__ == "__main__":
    TARGET.write_text(json.dumps(fit_all(), indent=1) + "\n")
