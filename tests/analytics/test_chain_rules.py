import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analytics.chains.at_the_money import common_strike
from analytics.chains.forwards import Estimates, choose_forward, spot_and_yield, weighted_parity
from analytics.chains.term_structure import constant_maturity_vol
from analytics.numerics.groups import order_within_groups

NAN = np.nan


def test_the_surest_pairs_give_the_forward_and_outvote_a_bad_print():
    forwards, errors = np.array([500, 100.1, 130, 100.2, 100.3, 7, 9]), np.array([9, 1, 1, 1, 1, 3, 1.0])
    parity = weighted_parity(np.array([0] * 5 + [2] * 2), forwards, errors, 3)
    np.testing.assert_array_equal(parity.value, [100.3, NAN, 9])
    assert parity.count_used.tolist() == [5, 0, 2]


@pytest.mark.parametrize(
    ("parity", "pairs", "future", "carried", "expected"),
    [
        (101, 5, 100, 99, (101, "parity")),
        (101, 1, 100, 99, (100, "future")),
        (104, 5, 100, 99, (100, "future")),
        (110, 1, NAN, 99, (99, "spot")),
        (100, 1, NAN, NAN, (100, "parity")),
        (NAN, 0, NAN, 99, (99, "spot")),
    ],
)
def test_a_lone_or_wild_pair_gives_way(parity, pairs, future, carried, expected):
    parity, pairs, future, carried, years = (np.array([each]) for each in (parity, pairs, future, carried, 0.1))
    forward, source = choose_forward(Estimates(parity, np.zeros(1), pairs), future, np.ones(1), carried, years)
    assert (forward[0], source[0]) == expected


def test_parity_and_the_future_are_blended_by_their_errors():
    parity = Estimates(np.array([100.0]), np.array([0.2]), np.array([3]))
    forward, source = choose_forward(parity, np.array([100.5]), np.array([0.1]), np.array([99.0]), np.array([0.1]))
    assert (forward[0], source[0]) == (pytest.approx(100.4), "future")


def test_the_common_strike_is_listed_everywhere_and_the_lower_on_a_tie():
    strike = np.array([100.1] * 4 + [100.2] * 3 + [100.3] * 4 + [50.0])
    chosen = common_strike(np.array([0] * 11 + [1]), strike, np.array([100.2, 50]), np.array([4, 2]))
    np.testing.assert_array_equal(chosen, [100.1, NAN])


def test_constant_maturity_interpolates_total_variance():
    days, vol = np.array([3, 20, 50, 60, 70.0]), np.array([0.9, 0.3, 0.2, 0.25, 0.25])
    iv, status = constant_maturity_vol(np.array([0, 0, 0, 1, 2]), days, days / 365, vol, 30, 3)
    np.testing.assert_allclose(iv, [((0.09 * 20 * 2 / 3 + 0.04 * 50 / 3) / 30) ** 0.5, 0.25, NAN])
    assert status.tolist() == ["interpolated", "nearest", "no_expiry"]


@given(st.lists(st.tuples(st.integers(0, 3), st.sampled_from([0.05, 2.5, 100.0, 1e7])), min_size=1))
def test_the_order_within_groups_is_numpys_lexsort(rows):
    groups, values = map(np.array, zip(*rows, strict=True))
    assert order_within_groups(groups, values).tolist() == np.lexsort((values, groups)).tolist()


def test_spot_and_yield_carry_to_the_forward_with_or_without_a_spot():
    spot, dividend_yield = spot_and_yield(np.array([100.0, np.nan]), 100 * np.exp(0.02), 0.5, 0.07)
    np.testing.assert_allclose([spot, dividend_yield], [[100, 100 * np.exp(-0.015)], [0.03, 0]])
