"""log, exp and the normal tail as branch-free polynomials. Calls into libm would keep loops from vectorising."""

import json
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from analytics.numerics.jit import inline

COEFFICIENTS = json.loads(Path(__file__).with_name("coefficients.json").read_text())  # tools/fit_coefficients.py
ROOT_TWO_PI = math.sqrt(2 * math.pi)

_MILLS = np.array(COEFFICIENTS["mills"])
_MILLS_SCALE: float = COEFFICIENTS["mills_scale"]
_MILLS_SHIFT: float = COEFFICIENTS["mills_shift"]
_MILLS_TERMS = len(_MILLS)
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_LN2 = math.log(2)
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10  # the head times any exponent is exact
_ROUNDER = 1.5 * 2**52 + 1023  # Adding it rounds to a whole number, and leaves a biased exponent in the lowest bits.


def _bit_cast(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda typing_context, value: (target(source), generate))


_bits = _bit_cast(types.float64, types.int64)
_from_bits = _bit_cast(types.int64, types.float64)


def polynomial(highest_first: Iterable[float]) -> Callable[[float], float]:
    """Horner's rule with the coefficients compiled in. An array argument would be reference-counted on each call.

    Each step must wait for the last, so the high powers run as two chains in x², side by side. The lowest, which set
    the rounding error, run as one.
    """
    coefficients = np.array(list(highest_first))
    terms = len(coefficients)
    paired = 2 * ((terms - 1) // 2)

    def evaluate(x: float) -> float:
        square, odd, even = x * x, coefficients[0], coefficients[1]
        for i in range(2, paired, 2):
            odd, even = odd * square + coefficients[i], even * square + coefficients[i + 1]
        total: float = odd * x + even
        for i in range(paired, terms):
            total = total * x + coefficients[i]
        return total

    return inline(evaluate)


_log_series = polynomial(COEFFICIENTS["log"])
_exp_series = polynomial(COEFFICIENTS["exp"])
_tail_series = polynomial(COEFFICIENTS["tail"])


@inline
def _log_from_parts(exponent: int, z: float) -> float:
    return exponent * _LN2 + z * (2.0 + z * z * _log_series(z * z))


@inline
def log(x: float) -> float:
    """ln x for a positive, normal x. Anything else gives a finite, meaningless number."""
    exponent = (_bits(x) - _ROOT_HALF_BITS) >> 52
    mantissa = _from_bits(_bits(x) - (exponent << 52))
    return _log_from_parts(exponent, (mantissa - 1.0) / (mantissa + 1.0))


@inline
def log_ratio(top: float, bottom: float) -> float:
    """ln(top / bottom) without rounding the quotient, which near the money would cost most of the digits."""
    exponent = (_bits(top) - _bits(bottom) + (1 << 51)) >> 52  # leaves a ratio between 2/3 and 3/2
    scaled = _from_bits(_bits(bottom) + (exponent << 52))
    return _log_from_parts(exponent, (top - scaled) / (top + scaled))


@inline
def exp(x: float) -> float:
    """e^x, flushed to 0 below −708 and held at e^709 above that."""
    bounded = x if x > -708.0 else -708.0
    bounded = bounded if bounded < 709.0 else 709.0
    rounded = bounded * (1 / _LN2) + _ROUNDER
    exponent = rounded - _ROUNDER
    rest = (bounded - exponent * _LN2_HEAD) - exponent * _LN2_TAIL
    value: float = _exp_series(rest) * _from_bits(_bits(rounded) << 52)
    return value if x > -708.0 else (0.0 if x == x else x)


@inline
def normal_density(z: float) -> float:
    return exp(-0.5 * z * z) * (1 / ROOT_TWO_PI)


@inline
def mills(z: float) -> float:
    """The Mills ratio Φ(−z) / φ(z), for z ≥ 0."""
    reciprocal = 1.0 / (z + _MILLS_SHIFT)
    return reciprocal * _tail_series(2.0 * _MILLS_SHIFT * reciprocal - 1.0)


@inline
def mills_difference(centre: float, half_width: float) -> float:
    """mills(centre − half_width) − mills(centre + half_width), down to an argument of −1.5.

    It is a divided difference, so nothing cancels.
    """
    shifted = centre + _MILLS_SHIFT
    scale = _MILLS_SCALE / ((shifted - half_width) * (shifted + half_width))
    u, v = scale * (shifted + half_width) - 1.0, scale * (shifted - half_width) - 1.0
    value: float = _MILLS[0]
    slope = value
    for i in range(1, _MILLS_TERMS - 1):
        value = value * u + _MILLS[i]
        slope = slope * v + value
    return 2.0 * half_width * scale * slope


@inline
def normal_cdf(z: float) -> float:
    tail = normal_density(z) * mills(abs(z))
    return 1.0 - tail if z > 0.0 else tail
