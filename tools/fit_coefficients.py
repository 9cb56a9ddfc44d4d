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
LOG_TERMS = 7
GUESS_SHIFT = 4.0
GUESS_DEGREE = 7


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


def fit_log() -> dict[str, Any]:
    """P in ln m = z (2 + z² P(z²)), where z = (m − 1) / (m + 1) and m lies in [√½, √2]."""
    widest = (3 - 2 * mp.sqrt(2)) ** 2 * mp.mpf("1.001")
    terms = interpolate(lambda u: (2 * mp.atanh(mp.sqrt(u)) / mp.sqrt(u) - 2) / u, 0, widest, LOG_TERMS)
    return {"log": [float(c) for c in reversed(terms)]}


def fit_guess() -> dict[str, Any]:
    """G in the inverse of Bachelier's formula, s = x G(y) / (L y), with L = ln(1 + x / price), y = (L + shift)^−½."""
    deviations = np.geomspace(1e-5, 36, 4000)
    density = np.exp(-(deviations**2) / 2) / np.sqrt(2 * np.pi)
    price_over_x = density * (1 / deviations - np.sqrt(np.pi / 2) * erfcx(deviations / np.sqrt(2)))
    level = np.log1p(1 / price_over_x)
    y = (level + GUESS_SHIFT) ** -0.5
    wanted = level * y / deviations
    terms = np.polyfit(y, wanted, GUESS_DEGREE, w=1 / wanted)
    # A first guess needs few digits, and rounding hides the differences between LAPACK builds.
    return {"guess_shift": GUESS_SHIFT, "guess": [round(float(c), 5) for c in terms]}


def fit_all() -> dict[str, Any]:
    with mp.workdps(60):
        return fit_mills() | fit_log() | fit_guess()


if __name__ == "__main__":
    TARGET.write_text(json.dumps(fit_all(), indent=1) + "\n")
