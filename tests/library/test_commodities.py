"""Closed forms are held to 1e-9, and seeded simulations to 4 standard errors."""

from itertools import product

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

from analytics.commodities.cargo import cargo_value
from analytics.commodities.carry import commodity_forward, implied_convenience_yield, roll_yield
from analytics.commodities.hedging import stack_and_roll
from analytics.commodities.spreads import crack_spread, generation_spread
from analytics.commodities.weather import degree_day_option_price, degree_days
from analytics.exotics.two_assets import spread_option_price
from analytics.toolkit.black import bachelier_price, black_price
from tests.support.checks import assert_invalid_numbers_give_nan

pytestmark = pytest.mark.filterwarnings("error")

SEASONS = [820, 910, 1005, 760, 880, 1120, 940]


@pytest.mark.parametrize(
    ("function", "peer", "vol", "strikes"),
    [(black_price, ql.blackFormula, 0.3, [40, 70, 90]), (bachelier_price, ql.bachelierBlackFormula, 20, [-10, 70, 90])],
)
def test_options_on_futures_match_quantlib(function, peer, vol, strikes):
    for strike, years, scale, side in product(strikes, [0, 0.5, 4], [0, 1], [1, -1]):
        expected = peer(side, strike, 70, scale * vol * years**0.5, np.exp(-0.05 * years))
        assert_allclose(function(70, strike, years, 0.05, scale * vol, side > 0), expected, rtol=1e-9, atol=1e-13)


@given(st.floats(1, 200), st.floats(1, 200), st.floats(0, 10), st.floats(0, 2))
def test_a_call_less_a_put_is_the_discounted_gain(forward, strike, years, vol):
    for function, shift in ((black_price, 0), (bachelier_price, -100)):
        call, put = function(forward + shift, strike + shift, years, 0.05, vol, [True, False])
        assert_allclose(call - put, np.exp(-0.05 * years) * (forward - strike), atol=1e-9)


def test_a_forward_repays_the_loan_that_buys_and_stores():
    loan, expected = 450.0, []
    for _ in range(4):
        loan = loan * np.exp(0.07 / 4) + 0.5
        expected.append(loan)
    quarters = [0.25, 0.5, 0.75, 1]
    assert_allclose(commodity_forward(450, quarters, 0.07, storage_costs=0.5, cost_years=quarters), expected, rtol=1e-9)
    assert_allclose(commodity_forward(450, 2, 0.07, 0.1, storage_rate=0.02), 450 * np.exp(-0.02), rtol=1e-9)


@given(st.floats(0.01, 10), st.floats(-0.5, 1))
def test_yields_are_read_back_from_the_curve(years, convenience):
    costs = {"storage_costs": [1, 2], "cost_years": [0, 1]}
    forward = commodity_forward(70, years, 0.05, convenience, storage_rate=0.02, **costs)
    assert_allclose(
        implied_convenience_yield(forward, 70, years, 0.05, storage_rate=0.02, **costs), convenience, atol=1e-9
    )
    near, far = commodity_forward(70, [years, years + 0.25], 0.05, convenience)
    assert_allclose(roll_yield(near, far, 0.25), convenience - 0.05, atol=1e-9)


def test_a_stack_locks_in_the_first_price_but_for_the_rolls():
    """Worked by hand: 60 held from 70 to 66, 50 from 67 to 65, and 30 from 64.5 to 75."""
    entries, exits, purchases = [70, 67, 64.5], np.array([66, 65, 75]), [10, 20, 30]
    hedge = stack_and_roll(entries, exits, purchases)
    assert hedge.positions.tolist() == [60, 50, 30] and hedge.gains.tolist() == [-240, -100, 315]
    assert hedge[2:] == (-25, -35, 340)
    assert exits @ purchases - hedge.total_gain == 60 * 70 - hedge.roll_gain
    assert_allclose(stack_and_roll(entries, [exits, [66, np.nan, 75]], purchases).total_gain, [-25, np.nan])


def test_margins_worked_by_hand():
    assert_allclose(crack_spread(70, 90, 96), (2 * 90 + 96 - 3 * 70) / 3, rtol=1e-9)
    assert_allclose(
        crack_spread(-37, 28, 37, gasoline_barrels=3, distillate_barrels=2), (3 * 28 + 2 * 37 + 5 * 37) / 5, rtol=1e-9
    )
    assert_allclose(generation_spread(60, 4, 7, carbon=[0, 50], emission_rate=0.4), [32, 12], rtol=1e-9)


def test_degree_days_worked_by_hand():
    assert_allclose(degree_days([10, 30, 5], [2, 20, 9], "heating"), [12, 0, np.nan])
    assert_allclose(degree_days([50, 90], [40, 70], "cooling", base=65), [0, 15])


@pytest.mark.parametrize(("side", "cap"), list(product([1, -1], [None, 1500])))
def test_degree_day_options_match_a_sum_and_a_quadrature(side, cap):
    def payout(total):
        return np.exp(-0.025) * min(20 * max(side * (total - 900), 0), cap or np.inf)

    past, law = [payout(total) for total in SEASONS], norm(np.mean(SEASONS), np.std(SEASONS, ddof=1))
    normal = quad(lambda total: payout(total) * law.pdf(total), -500, 2500, points=[825, 900, 975])[0]
    found = degree_day_option_price([*SEASONS, np.nan], 900, 0.5, 0.05, side > 0, tick=20, cap=cap)
    assert_allclose(found, [np.mean(past), np.std(past, ddof=1) / 7**0.5, normal], rtol=1e-9)
    assert np.isnan(degree_day_option_price([900], 900, 0.5, 0.05, side > 0, tick=20, cap=cap)).all()


def test_a_cargo_is_a_forward_and_an_option_to_divert_it():
    discount = np.exp(-0.05)
    expected = discount * (11 - 0.5) + spread_option_price(12, 1.5, 1, 0.05, 0.05, 0.6, True, 11, 0.05, 0.5, 0.7)
    two = cargo_value([12, 11], [2, 0.5], 1, 0.05, [0.6, 0.5], 0.7)
    with_a_twin = [[1, 0.7, 0.7], [0.7, 1, 1], [0.7, 1, 1]]
    three = cargo_value([12, 11, 11], [2, 0.5, 0.6], 1, 0.05, [0.6, 0.5, 0.5], with_a_twin)
    for price, error in (two, three):
        assert abs(price - expected) < 4 * error < 0.02
    price, error = cargo_value(12, 11, 1, 0.05, 0.6, 0, can_cancel=True)
    assert abs(price - black_price(12, 11, 1, 0.05, 0.6, True)) < 4 * error
    assert_allclose(cargo_value([12, 11], [2, 0.5], 0, 0.05, 0.6, 0.7, paths=200), [10.5, 0], atol=1e-9)


def test_a_cargo_with_invalid_numbers_has_no_value():
    good = [[12, 11, 10], 1, 1, 0.05, 0.5, 0.3]
    for place, bad in [(0, [12, -1, 10]), (1, np.nan), (2, -1), (3, np.inf), (4, -0.1), (4, 3), (5, -0.9), (5, np.nan)]:
        assert np.isnan(cargo_value(*good[:place], bad, *good[place + 1 :])).all()


@pytest.mark.parametrize(
    ("function", "good", "never_negative"),
    [
        (lambda *option: black_price(*option, True), [70, 75, 1, 0.05, 0.3], [0, 1, 2, 4]),
        (lambda *option: bachelier_price(*option, True), [-3, 1, 1, 0.05, 4], [2, 4]),
        (commodity_forward, [70, 1, 0.05, 0.1, 0.02], [0, 1]),
        (implied_convenience_yield, [68, 70, 1, 0.05, 0.02], [0, 1, 2]),
        (roll_yield, [70, 68, 0.25], [0, 1, 2]),
        (crack_spread, [70, 90, 96, 2, 1], [3, 4]),
        (generation_spread, [60, 4, 7, 50, 0.4], [2, 4]),
        (lambda high, low, base: degree_days(high, low, "heating", base=base), [10, 2, 18], [0]),
        (
            lambda *x: degree_day_option_price(SEASONS, *x[:3], True, tick=x[3], cap=x[4]),
            [900, 1, 0.05, 20, 1500],
            [1, 3, 4],
        ),
    ],
)
def test_invalid_numbers_give_nan_and_spare_their_neighbours(function, good, never_negative):
    assert_invalid_numbers_give_nan(function, good, never_negative)


@pytest.mark.parametrize(
    ("misuse", "advice"),
    [
        (lambda: commodity_forward(70, 1, 0.05, storage_costs=2), "cost_years"),
        (lambda: stack_and_roll([70, 71], [69, 72], 100), "every period"),
        (lambda: degree_days(10, 2, "hdd"), "'heating' or 'cooling'"),
        (lambda: cargo_value([12, 11], [1, 2, 3], 1, 0.05, 0.5, 0.3), "each destination"),
    ],
)
def test_misuse_is_refused(misuse, advice):
    with pytest.raises(ValueError, match=advice):
        misuse()
