import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import analytics
from analytics.chains.earnings import event_variance, vol_without_event
from analytics.chains.open_interest import max_pain
from analytics.smiles.fit import fit_smiles
from analytics.smiles.measures import is_butterfly_free, is_calendar_free, vol_at_delta
from analytics.smiles.model_free import model_free_vol
from analytics.smiles.models import SVI, sabr_alpha
from analytics.smiles.quotes import FITS, Quotes

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

YEARS = 0.1
K = np.linspace(-0.15, 0.12, 25)


def true_vol(k):
    return np.sqrt((0.003 + 0.03 * (-0.4 * (k - 0.01) + np.hypot(k - 0.01, 0.08))) / YEARS)


def fit(*smiles, years=(YEARS,), model="svi"):
    groups = np.concatenate([np.full(len(k), place) for place, (k, _) in enumerate(smiles)])
    quotes = Quotes(groups, *map(np.concatenate, zip(*smiles, strict=True)), np.full(len(groups), 0.01))
    atm_vol = np.array([np.interp(0, k, vol) if len(k) else np.nan for k, vol in smiles])
    return fit_smiles(quotes, atm_vol, np.array(years), np.zeros(len(years), dtype=int), model), quotes


def vols(smiles, k, expiry=0):
    return smiles.vol(np.full(len(k), expiry), np.asarray(k, dtype=float))


def test_svi_is_recovered():
    smiles, _ = fit((K, true_vol(K)))
    np.testing.assert_allclose(vols(smiles, K), true_vol(K), atol=1e-4)  # a hundredth of a point
    np.testing.assert_allclose(analytics.svi_vol(K, YEARS, *smiles.parameters[0]), vols(smiles, K))


@pytest.mark.parametrize("error", [0.08, -0.08])
def test_a_bad_print_has_no_say(error):
    smiles, _ = fit((K, true_vol(K) + error * (np.arange(25) == 9)))
    np.testing.assert_allclose(vols(smiles, K), true_vol(K), atol=1e-3)


def test_sabr_follows_hagans_formula_and_is_recovered():
    alpha, rho, nu = 0.25, -0.4, 1.5
    z = -nu / alpha * K
    hagan = alpha * z / np.log((np.sqrt(1 - 2 * rho * z + z * z) + z - rho) / (1 - rho))
    hagan *= 1 + (rho * nu * alpha / 4 + (2 - 3 * rho**2) * nu**2 / 24) * YEARS
    np.testing.assert_allclose(analytics.sabr_vol(K, YEARS, alpha, rho, nu), hagan, rtol=1e-10)
    level, fitted_rho, bend = fit((K, hagan), model="sabr")[0].parameters.T[:3]
    fitted_alpha = sabr_alpha(level, fitted_rho, bend, np.array([YEARS]))
    assert np.concatenate([fitted_alpha, fitted_rho, bend * fitted_alpha]) == pytest.approx([alpha, rho, nu], rel=0.02)


def test_thin_expiries_get_simpler_fits_and_say_so():
    near_money = np.array([0.01])
    smiles, _ = fit(
        (K, true_vol(K)),
        (K[::5], true_vol(K[::5])),
        (near_money, np.array([0.3])),
        (K[:0], K[:0]),
        years=(0.1, 0.11, 0.4, 0.5),
    )
    assert [FITS[each] for each in smiles.fit] == ["svi", "quadratic", "borrowed", "none"]
    assert vols(smiles, [0.0], 2) == pytest.approx(0.3, abs=1e-4)
    assert vols(smiles, [-0.1], 2) > 0.3  # the neighbour's skew
    assert np.isnan(vols(smiles, [0.0], 3))
    assert FITS[fit((near_money, np.array([0.3])))[0].fit[0]] == "flat"


def test_a_smile_reaches_one_deviation_past_its_quotes_and_not_past_wings_that_contradict_it():
    deviation = true_vol(0) * math.sqrt(YEARS)
    assert np.isnan(vols(fit((K, true_vol(K)))[0], K[-1] + deviation * np.array([0.9, 1.1]))).tolist() == [False, True]
    smiles, _ = fit((np.append(K, 0.3), np.append(true_vol(K), 0.7 * true_vol(0.3))))
    assert smiles.highest[0] == K[-1]


def test_vogts_smile_is_known_for_its_butterfly_arbitrage():
    # Gatheral and Jacquier (2014), example 3.1.
    smiles, _ = fit((K, true_vol(K)))
    vogt = smiles._replace(model=np.array([SVI]), parameters=np.array([[-0.041, 0.1331, 0.306, 0.3586, 0.4153]]))
    assert not is_butterfly_free(vogt._replace(lowest_quote=np.array([-1.5]), highest_quote=np.array([1.5])))
    assert is_butterfly_free(vogt)


@given(st.integers(0, 10_000), st.floats(0, 0.05))
def test_fitted_call_prices_are_convex_however_noisy_the_quotes(seed, noise):
    smiles, _ = fit((K, true_vol(K) + np.random.default_rng(seed).uniform(-noise, noise, len(K))))
    strikes = np.linspace(math.exp(max(K[0], smiles.lowest[0])), math.exp(min(K[-1], smiles.highest[0])), 200)[1:-1]
    prices = analytics.european_price(1, strikes, YEARS, 0, 0, vols(smiles, np.log(strikes)), True)
    assert np.diff(prices, 2).min() > -1e-12


def test_falling_total_variance_is_calendar_arbitrage():
    smiles, _ = fit((K, true_vol(K)), (K, 0.6 * true_vol(K)), (K, true_vol(K)), years=(0.1, 0.2, 0.3))
    assert is_calendar_free(smiles, np.zeros(3)).tolist() == [True, False, True]


def test_vol_at_a_delta_has_that_delta_and_none_is_given_beyond_the_quotes():
    smiles, _ = fit((K, true_vol(K)))
    [vol] = vol_at_delta(smiles, 0.25)
    k = np.linspace(0, 0.12, 5000)
    deltas = analytics.greeks(1, np.exp(k), YEARS, 0, 0, true_vol(k), True).delta
    assert vol == pytest.approx(true_vol(k[np.abs(deltas - 0.25).argmin()]), abs=1e-4)
    assert np.isnan(vol_at_delta(smiles, 0.01))


def test_model_free_vol_of_a_flat_smile_is_its_vol_however_coarse_the_strikes():
    k = np.linspace(-0.5, 0.55, 12)
    vol, coverage = model_free_vol(
        Quotes(np.zeros(12, dtype=int), k, np.full(12, 0.25), np.zeros(12)), np.array([YEARS]), np.array([0.25])
    )
    assert (vol[0], coverage[0]) == pytest.approx((0.25, 1), abs=1e-5)


def test_model_free_vol_is_the_integral_over_the_quoted_strikes():
    def integrand(strike):
        return analytics.european_price(1, strike, YEARS, 0, 0, true_vol(math.log(strike)), strike > 1) / strike**2

    exact = math.sqrt(2 / YEARS * quad(integrand, *np.exp(K[[0, -1]]), points=[1])[0])
    vol, _ = model_free_vol(
        Quotes(np.zeros(25, dtype=int), K, true_vol(K), np.zeros(25)), np.array([YEARS]), true_vol(np.zeros(1))
    )
    assert vol[0] == pytest.approx(exact, abs=1e-4)  # straight lines between the quotes


@pytest.mark.parametrize("is_in_near", [True, False])
def test_an_earnings_move_is_recovered_from_two_expiries(is_in_near):
    near, far = math.sqrt(0.09 + is_in_near * 0.05**2 / 0.05), math.sqrt(0.09 + 0.05**2 / 0.15)
    assert event_variance(near, 0.05, far, 0.15, is_in_near) == pytest.approx(0.05**2)
    assert vol_without_event(far, 0.15, 0.05**2) == pytest.approx(0.3)


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 12), st.booleans(), st.integers(0, 5)), max_size=30))
def test_max_pain_is_the_cheapest_strike_by_brute_force(rows):
    groups, strikes, is_call, interest = np.array(rows, dtype=int).reshape(-1, 4).T
    found = max_pain(groups, 2.5 * strikes, is_call > 0, interest.astype(float), 3)
    for group in range(3):
        own = [row[1:] for row in rows if row[0] == group]
        paid = {
            at: sum(size * max(0, at - strike if call else strike - at) for strike, call, size in own)
            for at, _, _ in own
        }
        expected = 2.5 * min(paid, key=lambda at: (paid[at], at)) if any(size for *_, size in own) else np.nan
        np.testing.assert_equal(found[group], expected)
