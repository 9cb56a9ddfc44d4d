"""The kernels' polynomials against mpmath. A double's rounding alone is up to 1.1e-16, and each takes a few."""

import mpmath as mp
import numba
import numpy as np
import pytest

from analytics.european._inversion import first_guess, guess_level
from analytics.numerics.elementary import exp, log_ratio, mills
from analytics.numerics.jit import _OPTIONS


@numba.njit(**_OPTIONS)
def compiled(x, y):
    return exp(x), mills(x), log_ratio(x, y), first_guess(x, y, guess_level(x, y))


def worst_error(place, exact, xs, y=1.0):
    with mp.workdps(40):
        return max(abs(compiled(x, y)[place] / exact(mp.mpf(x)) - 1) for x in xs)


def test_exp_keeps_its_digits():
    assert worst_error(0, mp.exp, np.linspace(-707, 709, 999)) < 3e-16
    assert compiled(0.0, 1.0)[0] == 1


def test_the_mills_ratio_keeps_its_digits_far_into_the_tail():
    # Near 0 the ratio magnifies the two roundings of 1 / (z + 5) fourfold.
    assert worst_error(1, lambda z: mp.ncdf(-z) / mp.npdf(z), np.linspace(0, 40, 999)) < 1e-15


@pytest.mark.parametrize("bottom", [1.0, 1.49, 1.51, 1.99, 1e-200])
def test_a_log_ratio_keeps_its_digits_near_one_and_where_the_quotient_overflows(bottom):
    tops = [*(bottom * np.geomspace(0.3, 3, 500)), bottom * (1 + 1e-12), 1e200]
    assert worst_error(2, lambda top: mp.log(top / bottom), tops, bottom) < 5e-16


@pytest.mark.parametrize("total_vol", [1e-3, 0.1, 0.7, 1.4])
@pytest.mark.parametrize("deviations", [0, 1e-6, 0.1, 1, 3, 10, 30])
def test_the_first_guess_leaves_one_step(total_vol, deviations):
    x = deviations * total_vol
    with mp.workdps(40):
        a, t = mp.mpf(deviations), mp.mpf(total_vol) / 2
        price = float(mp.exp(-a * t) * mp.ncdf(t - a) - mp.exp(a * t) * mp.ncdf(-t - a))
    assert compiled(x, price)[3] == pytest.approx(total_vol, rel=1e-4)  # the solver's last step
