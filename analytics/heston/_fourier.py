"""Lewis's (2001) integral for all the strikes of one expiry, by an adaptive rule of Filon's kind.

    E[min(S, K)] = √(F K) / π × ∫ Re[e^(−iuk) φ(u − i/2)] / (u² + ¼) du over u > 0, where k = ln(K / F).

On each panel of u, all but the oscillation is replaced by a polynomial, which is then integrated against the
oscillation exactly. So the panels do not depend on the strikes, a far strike costs no more than a near one, and a
slowly fading φ (days to expiry, or rho near ±1) needs only a few more panels, as each is wider than the last.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from analytics.heston._characteristic import Parameters, log_characteristic
from analytics.numerics.arrays import Floats
from analytics.numerics.jit import helper, inline

_NODE_COUNT = 24
_TOLERANCE = 1e-12  # on a panel's last two Legendre terms, which overstate its error many times
_FIRST_WIDTH = 0.6  # The poles at ±i/2 allow no more.
_MOST_PANELS = 2000
# Below this frequency ∫ p(x) e^(−iωx) dx is summed in powers of ω, and above it by parts, in powers of 1/ω.
_SLOW, _TAYLOR_TERMS = 5.0, 32
_AT_RIGHT, _AT_LEFT = _TAYLOR_TERMS, _TAYLOR_TERMS + _NODE_COUNT


def _tables() -> tuple[Floats, Floats, Floats]:
    """The nodes; from values at them to Legendre coefficients; and from those to the terms of the two series."""
    nodes = legendre.leggauss(_NODE_COUNT)[0]
    to_legendre = np.ascontiguousarray(np.linalg.inv(legendre.legvander(nodes, _NODE_COUNT - 1)).T, np.float64)
    to_series, factorial = np.zeros((_NODE_COUNT, _AT_LEFT + _NODE_COUNT)), math.factorial
    for n in range(_NODE_COUNT):
        for m in range(n, _TAYLOR_TERMS, 2):  # ∫ Pₙ(x) xᵐ dx / m!
            to_series[n, m] = 2 ** (n + 1) * factorial((m + n) // 2) / (factorial((m - n) // 2) * factorial(m + n + 1))
        for m in range(n + 1):  # the mth derivative of Pₙ at 1 and at −1
            to_series[n, _AT_RIGHT + m] = factorial(n + m) / (2**m * factorial(m) * factorial(n - m))
            to_series[n, _AT_LEFT + m] = (-1) ** (n + m) * to_series[n, _AT_RIGHT + m]
    return nodes, to_legendre, to_series


_NODES, _TO_LEGENDRE, _TO_SERIES = _tables()


@helper
def lewis_integrals(log_moneyness: Floats, years: float, model: Parameters) -> Floats:
    """The integral above, over π, at each k. NaN if it does not settle."""
    totals = np.zeros(len(log_moneyness))
    # Each of these has a row of real parts and a row of imaginary ones.
    values, coefficients = np.empty((2, _NODE_COUNT)), np.empty((2, _NODE_COUNT))
    series = np.empty((2, _AT_LEFT + _NODE_COUNT))
    start, half = 0.0, 0.5 * _FIRST_WIDTH
    for _ in range(_MOST_PANELS):
        middle = start + half
        spin = _sample(middle, half, years, model, values)
        _multiply(values, _TO_LEGENDRE, coefficients)
        error = half * _size(coefficients, _NODE_COUNT - 2) + half * _size(coefficients, _NODE_COUNT - 1)
        if not error < _TOLERANCE:
            half *= 0.6
            continue
        _multiply(coefficients, _TO_SERIES, series)
        for i, k in enumerate(log_moneyness):
            totals[i] += half / math.pi * _panel_integral(series, (k - spin) * half, k * middle)
        start += 2 * half
        if start * _size(values, _NODE_COUNT - 1) < 0.1 * _TOLERANCE:  # The rest falls at least as 1 / u².
            return totals
        half = min(start, half * (3.5 if error < 0.1 * _TOLERANCE else 2.0))
    totals[:] = math.nan
    return totals


@inline
def _size(parts: Floats, place: int) -> float:
    return float(abs(parts[0, place]) + abs(parts[1, place]))


@helper
def _sample(middle: float, half: float, years: float, model: Parameters, values: Floats) -> float:
    """Fills in φ / (u² + ¼) at the nodes, less the steady turning of its phase, whose rate is returned."""
    for j in range(_NODE_COUNT):
        exponent = log_characteristic(middle + half * _NODES[j], years, model)
        values[0, j], values[1, j] = exponent.real, exponent.imag
    turn = (values[1, -1] - values[1, 0]) / (_NODES[-1] - _NODES[0])
    for j in range(_NODE_COUNT):
        size = math.exp(values[0, j]) / ((middle + half * _NODES[j]) ** 2 + 0.25)
        phase = values[1, j] - turn * _NODES[j]
        values[0, j], values[1, j] = size * math.cos(phase), size * math.sin(phase)
    return float(turn / half)


@inline
def _multiply(parts: Floats, matrix: Floats, product: Floats) -> None:
    for part in range(2):
        for column in range(matrix.shape[1]):
            product[part, column] = 0.0
        for row in range(_NODE_COUNT):
            factor = parts[part, row]
            for column in range(matrix.shape[1]):
                product[part, column] += factor * matrix[row, column]


@inline
def _power_series(series: Floats, first: int, count: int, x: float) -> complex:
    """Σ series[first + m] (−ix)ᵐ, with the even and the odd powers apart so that each sum is real."""
    even_real = even_imaginary = odd_real = odd_imaginary = 0.0
    step = -x * x
    for pair in range(count // 2):
        place = np.uint64(first + count - 2 - 2 * pair)  # Unsigned, it needs no test for wrapping around.
        following = place + np.uint64(1)
        even_real, even_imaginary = even_real * step + series[0, place], even_imaginary * step + series[1, place]
        odd_real, odd_imaginary = odd_real * step + series[0, following], odd_imaginary * step + series[1, following]
    return complex(even_real + x * odd_imaginary, even_imaginary - x * odd_real)


@inline
def _panel_integral(series: Floats, frequency: float, phase: float) -> float:
    """Re[e^(−i phase) ∫ p(x) e^(−i frequency x) dx] from −1 to 1."""
    if abs(frequency) < _SLOW:
        return _turned(_power_series(series, 0, _TAYLOR_TERMS, frequency), phase)
    inverse = 1 / frequency
    right = 1j * _power_series(series, _AT_RIGHT, _NODE_COUNT, inverse)
    left = 1j * _power_series(series, _AT_LEFT, _NODE_COUNT, inverse)
    return inverse * (_turned(right, phase + frequency) - _turned(left, phase - frequency))


@inline
def _turned(z: complex, phase: float) -> float:
    return z.real * math.cos(phase) + z.imag * math.sin(phase)
