"""Assertions that the library's tests share."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import sem

from tests.support.signatures import in_order


def assert_mean(sample, expected):
    """To four standard errors."""
    assert abs(sample.mean() - expected) < 4 * sem(sample)


def assert_invalid_numbers_give_nan(function, good, never_negative, negative=-2):
    """In each argument in turn, and beside a good one, which they must leave alone."""
    function = in_order(function)
    alone = np.array(function(*good))
    assert np.isfinite(alone).all()
    for place, value in enumerate(good):
        values = [value, np.nan, np.inf] + [negative] * (place in never_negative)
        found = np.array(function(*good[:place], values, *good[place + 1 :]))
        assert_allclose(found[..., 0], alone, rtol=1e-12)
        assert np.isnan(found[..., 1:]).all()
