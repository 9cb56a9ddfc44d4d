"""Expiries weighed by their errors. The true curves here are made, so the right values are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analytics.chains.term_structure import Vols, constant_maturity_error, constant_maturity_vol, weighed_by_error

DAYS = np.array([9.0, 16, 23, 30, 37, 65])
BUSY = 0.007


def weighed(vols, errors, curves=1):
    groups, days = np.repeat(np.arange(curves), len(DAYS)), np.tile(DAYS, curves)
    seen = Vols(*(np.array(each, float).ravel() for each in (vols, errors)))
    return weighed_by_error(groups, days, days / 365, seen, np.zeros(len(days), bool))


def test_a_thin_expiry_gives_way_and_moves_no_busy_one():
    vols, errors = [0.18, 0.18, 0.18, 0.28, 0.18, 0.18], [BUSY, BUSY, BUSY, 0.09, BUSY, BUSY]
    found = weighed(vols, errors)
    assert found.vol[3] == pytest.approx(0.18, abs=0.005)
    assert np.delete(found.vol, 3).tolist() == [0.18] * 5


@pytest.mark.parametrize("error", [BUSY, 0.02, 0.04])
def test_an_event_that_later_expiries_bear_out_stays(error):
    true = np.sqrt(0.13**2 + (DAYS > 28) * 0.04**2 * 365 / DAYS)  # a move of 4% on the 28th day
    found = weighed(true, np.where(DAYS == 30, error, BUSY))
    assert found.vol[3] - true[2] >= 0.85 * (true[3] - true[2])


@given(st.floats(0.05, 2), st.lists(st.floats(0.001, 0.2), min_size=6, max_size=6))
def test_a_flat_curve_stays_flat_and_no_error_grows_by_much(vol, errors):
    found = weighed([vol] * 6, errors)
    np.testing.assert_allclose(found.vol, vol, rtol=1e-12)
    assert (found.error <= 1.2 * np.array(errors)).all()


def test_the_error_of_the_30_day_vol_is_its_scatter_in_a_simulation():
    random, curves = np.random.default_rng(3), 4000
    errors = np.tile([BUSY, BUSY, 0.02, 0.08, BUSY, BUSY], (curves, 1))
    true = 0.2 * np.exp(random.normal(0, 0.015, errors.shape) * (errors > BUSY))  # Weeklies have kinks of their own.
    found = weighed(true * np.exp(random.normal(0, errors)), errors, curves)
    groups, days = np.repeat(np.arange(curves), 6), np.tile(DAYS, curves)
    vol, _ = constant_maturity_vol(groups, days, days / 365, found.vol, 30, curves)
    stated = constant_maturity_error(groups, days, days / 365, found, 30, np.full(curves, -1))
    assert np.std(np.log(vol / true[:, 3]) / stated) == pytest.approx(1, abs=0.2)
