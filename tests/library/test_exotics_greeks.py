"""Greeks by differences. The tolerances are the truncation errors of the nudges, whose squares are 1e-6."""

import numpy as np
import pandas as pd
import pytest

from analytics.european.black_scholes import european_price, greeks
from analytics.exotics.asians import asian_price
from analytics.exotics.barriers import barrier_price
from analytics.exotics.baskets import approximate_basket_price
from analytics.exotics.lookbacks import lookback_price
from analytics.exotics.quanto import quanto_price
from analytics.exotics.sensitivities import exotic_greeks, simulated_greeks
from analytics.exotics.simulated_extremes import simulated_barrier_price
from analytics.exotics.two_assets import exchange_option_price
from analytics.exotics.two_dates import chooser_price, compound_price
from analytics.heston.model import Heston
from analytics.heston.prices import heston_price

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MARKET = (0.5, 0.06, 0.02, 0.3)
INSTANT = 1e-4


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=2e-5, atol=2e-7, equal_nan=False)


def test_plain_options_in_disguise_have_the_plain_greeks():
    option = (pd.Series([90.0, 100, 120]), 105, *MARKET, [True, False, True])
    assert_close(exotic_greeks(european_price, *option), greeks(*option))
    assert_close(exotic_greeks(barrier_price, *option, 90, "up-and-in"), greeks(*option))
    plain = greeks(*option)  # With the foreign rate held, the home rate only discounts a quanto.
    assert_close(exotic_greeks(quanto_price, *option, 0.06, 0, 0), plain._replace(rho=-0.5 * plain.price / 100))
    exchange = exotic_greeks(exchange_option_price, option[0], 0.5, 0.02, 0.3, 105, 0.06, 0, 0)
    assert_close(exchange, greeks(*option[:6], True)._replace(rho=np.zeros(3)))
    basket = exotic_greeks(approximate_basket_price, [100, 50], 105, *MARKET, True, [1, 0], 0.4)
    assert_close(np.array(basket)[:, 0], greeks(100, 105, *MARKET, True))
    assert_close(basket.delta[1], 0)


@pytest.mark.parametrize("spot", [90 + 1e-9, 90.01, 90.5, 100])
def test_greeks_hold_up_to_the_barrier(spot):
    """With no carry it is a call less strike / barrier puts struck at barrier² / strike (Carr 1994)."""
    market = (0.5, 0.04, 0.04, 0.3)
    expected = np.array(greeks(spot, 100, *market, True)) - np.array(greeks(spot, 81, *market, False)) / 0.9
    found = np.array(exotic_greeks(barrier_price, spot, 100, *market, True, 90, "down-and-out"))
    is_not_rho = np.arange(9) != 5  # a change of rate brings carry
    np.testing.assert_allclose(found[is_not_rho], expected[is_not_rho], rtol=2e-5, atol=2e-5)


def test_a_knocked_out_option_has_no_greeks_and_an_invalid_one_has_nan():
    found = np.array(exotic_greeks(barrier_price, [90, 89.99, -1], 100, *MARKET, True, 90, "down-and-out", 2))
    assert found[:, :2].T.tolist() == [[2] + [0] * 8] * 2 and np.isnan(found[:, 2]).all()


def test_a_new_floating_lookback_has_a_delta_of_price_over_spot():
    """Goldman, Sosin and Gatto (1979): at the extreme, the price does not depend on it."""
    found = exotic_greeks(lookback_price, 100, 0, *MARKET, [True, False], 100, True)
    assert (found.price > 0).all()
    assert_close(found.delta, found.price / 100)


@pytest.mark.parametrize(
    ("pricer", "after"),
    [
        (chooser_price, lambda time: {"vol": 0.3, "choice_years": 0.2 - time}),
        (lookback_price, lambda time: {"vol": 0.3, "is_call": True, "extreme": 101}),
        (heston_price, lambda time: {"is_call": True} | Heston(0.04, 2, 0.06, 0.6, -0.7)._asdict()),
        (
            compound_price,
            lambda time: {
                "vol": 0.3,
                "is_call": 0,
                "compound_strike": 5,
                "compound_years": 0.2 - time,
                "compound_is_call": 1,
            },
        ),
        (
            asian_price,
            lambda time: {"vol": 0.3, "is_call": True, "fixings": 4, "elapsed_years": 0.3 + time, "average_so_far": 97},
        ),
        (
            asian_price,
            lambda time: {
                "vol": 0.3,
                "is_call": True,
                "elapsed_years": 0.3 + time,
                "average_so_far": 100 - 0.9 / (0.3 + time),
            },
        ),
    ],
)
def test_theta_and_charm_are_what_time_does_to_the_contract(pricer, after):
    before, now, later = (
        exotic_greeks(pricer, 100, 102, 0.5 - time, 0.06, 0.02, **after(time)) for time in (-INSTANT, 0, INSTANT)
    )
    # An Asian grid's 1e-7 of spot, differenced twice, sets the tolerance.
    assert now.theta * 365 == pytest.approx((later.price - before.price) / (2 * INSTANT), rel=1e-4)
    if "elapsed_years" not in after(0) or "fixings" in after(0):  # else the average depends on which spot is held
        assert now.charm == pytest.approx((later.delta - before.delta) / (2 * INSTANT), rel=1e-3)


@pytest.mark.parametrize("spot", [90.2, 100])
def test_simulated_greeks_are_within_four_errors_of_the_closed_forms(spot):
    option = (spot, 100, *MARKET, True, 90, "down-and-out")
    found, errors = simulated_greeks(simulated_barrier_price, *option)
    assert (np.abs(np.subtract(found, exotic_greeks(barrier_price, *option))) < 4 * np.array(errors)).all()
    assert errors.delta < 0.01  # without common random numbers it is several times this
    assert exotic_greeks(simulated_barrier_price, *option) == found


def test_at_expiry_rounding_does_not_pass_for_curvature():
    option = ([91.7, 113.3], 105, 0, *MARKET[1:], False)
    assert_close(exotic_greeks(barrier_price, *option, 80, "down-and-out"), greeks(*option))
