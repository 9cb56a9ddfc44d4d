"""Heston's characteristic function, in the form whose logarithm keeps to one branch (Albrecher et al. 2007)."""

import math

from analytics.numerics.jit import inline

Parameters = tuple[float, float, float, float, float]  # as in Heston


@inline
def log_characteristic(u: float, years: float, model: Parameters) -> complex:
    """ln E[(S / F)^(½ + iu)], arranged so that nothing is divided by sigma or kappa and either may be 0."""
    v0, kappa, theta, sigma, rho = model
    square = u * u + 0.25
    beta = complex(kappa - 0.5 * rho * sigma, -rho * sigma * u)
    # d² = beta² + sigma² × square, multiplied out: at rho = ±1 its largest terms cancel. The floor keeps d from 0.
    real = beta.real**2 + sigma * sigma * (0.25 + (1 - rho) * (1 + rho) * u * u) + 1e-100
    imaginary = 2 * beta.real * beta.imag
    root = math.sqrt(0.5 * (math.sqrt(real * real + imaginary * imaginary) + real))
    d = complex(root, 0.5 * imaginary / root)
    span = -_expm1(-d * years) * _reciprocal(d)
    settled = -square * _reciprocal(beta + d)  # (beta − d) / sigma², which v0's coefficient tends to
    bend = 0.5 * sigma * sigma * settled * span
    from_today = -0.5 * v0 * square * span * _reciprocal(1 + bend)
    return from_today + kappa * theta * settled * (years - span * _log1p_ratio(bend))


@inline
def _reciprocal(z: complex) -> complex:
    scale = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@inline
def _expm1(z: complex) -> complex:
    if z.real < -40.0:
        return complex(-1.0, 0.0)
    growth, sine, cosine = math.expm1(z.real), math.sin(0.5 * z.imag), math.cos(0.5 * z.imag)
    return complex(growth - 2 * (1 + growth) * sine * sine, 2 * (1 + growth) * sine * cosine)


@inline
def _log1p_ratio(z: complex) -> complex:
    """ln(1 + z) / z."""
    size = z.real * z.real + z.imag * z.imag
    if size < 1e-16:
        return 1 - 0.5 * z
    return complex(0.5 * math.log1p(2 * z.real + size), math.atan2(z.imag, 1 + z.real)) * _reciprocal(z)
