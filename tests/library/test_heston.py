"""Heston's prices and paths."""

import itertools

import numba
import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp
from scipy.stats import ncx2

from analytics.european.black_scholes import european_price
from analytics.heston._characteristic import log_characteristic
from analytics.heston.model import Heston
from analytics.heston.paths import heston_paths
from analytics.heston.prices import heston_price
from analytics.heston.variance import heston_forward_variance, heston_variance_swap_strike
from benchmarks.heston import RATE, SPOT, TODAY, YIELD, flat, quantlib_model, quantlib_pricer
from tests.support.peers import quantlib_on

INDEX = Heston(0.015, 3.0, 0.025, 0.6, -0.6)
HARD = Heston(0.04, 0.5, 0.04, 1.0, -0.9)  # Andersen's (2008) first case, far from Feller's condition
MODELS = [INDEX, HARD, Heston(0.3, 0.2, 0.1, 2.0, 0.8), Heston(0.4, 150.0, 0.1, 20.0, -0.3)]
STRIKES = np.array([50, 80, 97, 100, 103, 120, 200.0])
today = quantlib_on(TODAY)


@numba.njit
def compiled_characteristic(u, years, model):
    """Only compiled code can call it."""
    return log_characteristic(u, years, model)


def sizes(low, high):
    return st.just(0.0) | st.floats(low, high).map(lambda power: 10**power)


models = st.builds(Heston, sizes(-6, 0.5), sizes(-9, 2.5), sizes(-6, 0.5), sizes(-9, 1.3), st.floats(-1, 1))


@pytest.mark.parametrize(("model", "days"), list(itertools.product(MODELS, [1, 4, 30, 730, 7300])))
def test_prices_match_quantlib(model, days):
    """Its adaptive engine, asked for 1e-13."""
    engine = ql.AnalyticHestonEngine(quantlib_model(SPOT, flat(RATE), flat(YIELD), model), 1e-13, 1_000_000)
    expected = quantlib_pricer(STRIKES, [days] * len(STRIKES), engine)()
    prices = heston_price(SPOT, STRIKES, days / 365, RATE, YIELD, STRIKES >= SPOT, *model)
    assert prices == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("model", [*MODELS, Heston(0.04, 0.01, 0.5, 3.0, 1.0), Heston(0.04, 0.0, 0.1, 1.0, -1.0)])
@pytest.mark.parametrize("u", [0.0, 0.7, 9.0])
def test_the_characteristic_function_solves_its_riccati_equations(model, u):
    """Solved step by step to 1e-11, they have no logarithm whose branch could be mistaken."""
    v0, kappa, theta, sigma, rho = model

    def slopes(_, state):
        pull = kappa - rho * sigma * (0.5 + 1j * u)
        return [-(u * u + 0.25) / 2 - pull * state[0] + sigma**2 * state[0] ** 2 / 2, kappa * theta * state[0]]

    of_v0, rest = solve_ivp(slopes, (0, 5), [0j, 0j], "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    assert compiled_characteristic(u, 5.0, tuple(model)) == pytest.approx(v0 * of_v0 + rest, abs=1e-9)


@pytest.mark.parametrize("years", [4 / 365, 1.0])
def test_a_correlation_of_one_matches_the_variance_s_own_distribution(years):
    """With kappa = sigma / 2 as well, ln(S / F) = (v − v0 − kappa theta T) / sigma, and v is noncentral chi-square."""
    v0, kappa, theta, sigma, _ = model = Heston(0.04, 0.25, 0.3, 0.5, 1.0)
    scale = sigma**2 * -np.expm1(-kappa * years) / (4 * kappa)
    variance = ncx2(4 * kappa * theta / sigma**2, v0 * np.exp(-kappa * years) / scale, scale=scale)
    lowest = 100 * np.exp(-(v0 + kappa * theta * years) / sigma)
    for strike in (95, 100, 110):
        put, _ = quad(lambda level: variance.cdf(sigma * np.log(level / lowest)), lowest, strike, epsabs=1e-11)
        assert heston_price(100, strike, years, 0, 0, False, *model) == pytest.approx(put, abs=1e-9)


@pytest.mark.parametrize(("kappa", "sigma"), list(itertools.product([0, 1e-200, 1e-10, 2], [0, 1e-200, 1e-11])))
def test_without_vol_of_variance_it_is_black_scholes(kappa, sigma):
    years = np.array([[0], [1e-6], [0.01], [30]])
    vol = np.sqrt(heston_variance_swap_strike(years, 0.04, kappa, 0.09))
    prices = heston_price(100, STRIKES, years, 0.05, 0.01, True, 0.04, kappa, 0.09, sigma, -0.7)
    assert prices == pytest.approx(european_price(100, STRIKES, years, 0.05, 0.01, vol, True), abs=1e-9)


def test_no_variance_and_far_strikes_leave_exactly_no_time_value():
    assert heston_price(100, [90, 100, 110], 1, 0, 0, True, 0, 2, 0, 0.5, 0).tolist() == [10, 0, 0]
    assert not heston_price(100, [1e-9, 30, 300, 1e9], 0.01, 0, 0, [0, 0, 1, 1], *INDEX).any()


@given(models, sizes(-5, 1.5))
def test_prices_are_free_of_arbitrage(model, years):
    strikes = np.linspace(20, 300, 57)
    calls, puts = heston_price(100, strikes, years, 0.03, 0.01, [[True], [False]], *model)
    assert calls - puts == pytest.approx(100 * np.exp(-0.01 * years) - strikes * np.exp(-0.03 * years), abs=1e-11)
    assert min(calls.min(), puts.min()) >= 0
    assert min(np.diff(puts).min(), -np.diff(calls).max(), np.diff(puts, 2).min()) > -1e-9


def test_a_price_does_not_depend_on_its_neighbours_or_their_order():
    generator = np.random.default_rng(0)
    rows = np.column_stack(
        [generator.choice(STRIKES, 80), generator.choice([0.1, 1], 80), generator.choice(MODELS, 80)]
    )
    alone = [heston_price(100, strike, years, 0.05, 0, True, *model) for strike, years, *model in rows]
    assert isinstance(alone[0], float)
    assert heston_price(100, *rows.T[:2], 0.05, 0, True, *rows.T[2:]).tolist() == alone
    assert heston_price(100, [], 1, 0.05, 0, True, *INDEX).shape == (0,)


@pytest.mark.parametrize("place", range(10))
def test_invalid_numbers_give_nan_and_spare_their_neighbours(place):
    numbers = [100, 105, 0.5, 0.05, 0.01, *INDEX]
    expected = heston_price(*numbers[:5], True, *numbers[5:])
    numbers[place] = [numbers[place], np.nan, np.inf, -np.inf if place in (3, 4) else -1.5]
    prices = heston_price(*numbers[:5], True, *numbers[5:])
    assert prices[0] == expected
    assert np.isnan(prices[1:]).all()


def test_feller_s_ratio():
    assert (HARD.feller_ratio, HARD._replace(sigma=0).feller_ratio) == (0.04, np.inf)


def is_within_four_errors(samples, expected):
    return abs(samples.mean() - expected) <= 4 * samples.std() / np.sqrt(len(samples)) + 1e-12


@pytest.mark.parametrize("model", [INDEX, HARD, INDEX._replace(sigma=0), INDEX._replace(kappa=0, rho=1)])
def test_paths_give_the_fourier_prices(model):
    prices, variances = heston_paths(100, 1, 0.05, *model, steps=32, paths=50_000)
    assert prices.shape == variances.shape == (50_000, 33)
    assert (prices[:, 0] == 100).all() and variances.min() >= 0
    assert is_within_four_errors(variances[:, -1], heston_forward_variance(1, *model[:3]))
    for strike in (90, 105, 120):
        put = heston_price(100, strike, 1, 0.05, 0, False, *model)
        assert is_within_four_errors(np.exp(-0.05) * np.maximum(strike - prices[:, -1], 0), put)


def test_the_mean_price_is_the_forward_even_in_one_long_step():
    assert is_within_four_errors(heston_paths(100, 5, 0, *HARD, steps=1, paths=200_000).prices[:, -1], 100)


def test_paths_are_seeded_and_refuse_what_they_cannot_do():
    first, again, other = (heston_paths(100, 1, 0, *INDEX, steps=3, paths=4, seed=seed).prices for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()
    assert np.isnan(heston_paths(100, 1, 0, *INDEX._replace(rho=2), steps=3, paths=4)).all()
    assert (heston_paths(100, 0, 0, *INDEX, steps=3, paths=4).prices == 100).all()
    with pytest.raises(ValueError, match="at least 1 step"):
        heston_paths(100, 1, 0, *INDEX, steps=0, paths=4)
    with pytest.raises(ValueError, match="one number"):
        heston_paths([100, 101], 1, 0, *INDEX, steps=1, paths=4)
    with pytest.raises(ValueError, match="more steps"):
        heston_paths(100, 10, 0, 4, 2, 4, 3, 0.95, steps=1, paths=4)
