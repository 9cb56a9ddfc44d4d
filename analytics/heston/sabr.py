"""SABR: dF = a F^beta dW and da = nu a dZ, with a = alpha today and a correlation of rho."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where, quietly


@quietly
def sabr_beta_vol(
    forward: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    alpha: ArrayLike,
    beta: ArrayLike,
    rho: ArrayLike,
    nu: ArrayLike,
) -> Floats:
    """Black's vol under SABR with any beta from 0 to 1 (Hagan, Kumar, Lesniewski and Woodward 2002).

    It is an expansion, which drifts from the model as nu² × years nears 1, and is NaN where it turns negative.
    """
    forward, strike, years, alpha, beta, rho, nu = numbers(forward, strike, years, alpha, beta, rho, nu)
    log_ratio, level = np.log(forward / strike), alpha / (forward * strike) ** ((1 - beta) / 2)
    z = nu / level * log_ratio
    root = np.sqrt(1 - 2 * rho * z + z * z)
    # Hagan's x(z) = ln((root + z − rho) / (1 − rho)), arranged to keep its digits near the money and far above it.
    side = np.sign(z)
    x = side * np.log1p(np.abs(z) * (1 + (np.abs(z) - 2 * side * rho) / (root + 1)) / (1 - side * rho))
    bend = ((1 - beta) * log_ratio) ** 2
    growth = ((1 - beta) * level) ** 2 / 24 + rho * beta * nu * level / 4 + (2 - 3 * rho**2) * nu**2 / 24
    vol = level * np.where(z == 0, 1.0, z / x) * (1 + growth * years) / (1 + bend / 24 + bend**2 / 1920)
    is_model = (alpha > 0) & (beta >= 0) & (beta <= 1) & (np.abs(rho) < 1) & (nu >= 0)
    return only_where(vol, is_model, forward > 0, strike > 0, years >= 0, vol > 0)
