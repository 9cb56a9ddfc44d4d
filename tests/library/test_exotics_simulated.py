"""Simulations, which are seeded and must land within four standard errors of a price found another way."""

import math
import tracemalloc

import numpy as np
import pytest
import QuantLib as ql
from scipy.special import ndtr

from analytics.european.black_scholes import european_price
from analytics.exotics.asians import asian_price
from analytics.exotics.barriers import barrier_price
from analytics.exotics.baskets import simulated_basket_price
from analytics.exotics.digitals import digital_price
from analytics.exotics.lookbacks import lookback_price
from analytics.exotics.parisian import simulated_parisian_price
from analytics.exotics.simulated_asians import simulated_asian_price
from analytics.exotics.simulated_extremes import simulated_barrier_price, simulated_lookback_price
from analytics.exotics.simulated_payoffs import (
    simulated_digital_price,
    simulated_forward_start_price,
    simulated_payoff_price,
)
from analytics.exotics.two_assets import spread_option_price
from analytics.exotics.two_dates import forward_start_price
from analytics.heston.model import Heston
from analytics.heston.prices import heston_price

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

BOTH = np.array([True, False])
OPTION = (100, 102, 1.0, 0.12, 0.02, 0.3, BOTH)
MODEL = Heston(0.04, 2.0, 0.05, 0.5, -0.7)


def assert_near(estimate, expected):
    assert (np.abs(estimate.price - expected) <= 4 * estimate.standard_error + 1e-12).all(), (estimate, expected)


@pytest.mark.parametrize("steps", [1, 5])
def test_bridges_leave_no_bias_however_few_the_steps(steps):
    kinds, barriers = [["down-and-out"], ["down-and-in"], ["up-and-out"], ["up-and-in"]], [[88], [88], [125], [125]]
    for simulated, exact, terms in [
        (simulated_barrier_price, barrier_price, (barriers, kinds, 20)),
        (simulated_barrier_price, barrier_price, (100, kinds, 20)),
        (simulated_lookback_price, lookback_price, ([104, 97],)),
        (simulated_lookback_price, lookback_price, ([97, 104], True)),
        (simulated_digital_price, digital_price, ("asset",)),
    ]:
        assert_near(simulated(*OPTION, *terms, steps=steps), exact(*OPTION, *terms))
    later = (100, 1.05, *OPTION[2:], 0.3)
    assert_near(simulated_forward_start_price(*later, steps=steps), forward_start_price(*later))
    assert_near(
        simulated_parisian_price(*OPTION, barriers, kinds, 0, steps=steps), barrier_price(*OPTION, barriers, kinds)
    )


@pytest.mark.parametrize("average", ["arithmetic", "geometric"])
@pytest.mark.parametrize("fixings", [None, 5])
def test_asians_new_seasoned_and_yet_to_start(average, fixings):
    terms = {"average": average, "fixings": fixings, "elapsed_years": [[0], [0.45], [-0.37]], "average_so_far": 96}
    assert_near(simulated_asian_price(*OPTION, **terms, paths=40_000), asian_price(*OPTION, **terms))


def test_a_floating_asian_is_a_fixed_one_with_rate_and_yield_swapped():
    """Henderson and Wojakowski (2002)."""
    estimate = simulated_asian_price(*OPTION, floating=True, paths=40_000)
    assert_near(estimate, asian_price(100, 100, 1, 0.02, 0.12, 0.3, ~BOTH))


def test_with_one_fixing_only_the_final_price_counts():
    market = OPTION[2:6]
    capped = european_price(100, 102, *market, True) - european_price(100, 130, *market, True)
    expected = capped - 28 * digital_price(100, 130, *market, True)
    assert_near(simulated_barrier_price(*OPTION[:6], True, 130, "up-and-out", fixings=1, steps=4), expected)
    assert_near(simulated_lookback_price(*OPTION[:6], True, 100, fixings=1), european_price(*OPTION[:6], True))


@pytest.mark.parametrize("steps", [1, 6])
def test_time_below_the_start_follows_the_arcsine_law(steps):
    """Lévy (1939). A put with a huge strike pays all but the same on every path, and the log price has no drift."""
    windows = np.array([0.1, 0.5, 0.8])
    option = (1, 1e9, 1, 0, -0.045, 0.3, False, 1, "down-and-out", windows + 0.1)
    estimate = simulated_parisian_price(*option, cumulative=True, spent_years=0.1, steps=steps)
    assert_near(estimate, 1e9 * 2 / np.pi * np.arcsin(np.sqrt(windows)))


def parisian_down_and_in_chance(distance, window, years):
    """Inverts the transform of Chesney, Jeanblanc-Picqué and Yor (1997) by the Euler method of Abate and Whitt."""
    s = (18.4 + 2j * np.pi * np.arange(60)) / (2 * (years - window))
    z = np.sqrt(2 * s * window)
    scaled_psi = np.exp(-(z**2) / 2) + z * math.sqrt(2 * math.pi) * ndtr(z)
    terms = (np.exp(-distance * np.sqrt(2 * s)) / scaled_psi / s).real * (-1.0) ** np.arange(60)
    sums = math.exp(9.2) / (years - window) * (np.cumsum(terms) - terms[0] / 2)
    return sum(math.comb(19, place) * each for place, each in enumerate(sums[-20:])) / 2**19


@pytest.mark.parametrize(("window", "steps"), [(0.05, None), (0.3, None), (0.3, 15)])
def test_a_parisian_barrier_matches_its_laplace_transform(window, steps):
    option = (100, 1e9, 1, 0, -0.045, 0.3, False, 92, "down-and-in", window)
    expected = 1e9 * parisian_down_and_in_chance(math.log(100 / 92) / 0.3, window, 1)
    assert_near(simulated_parisian_price(*option, steps=steps), expected)


def test_baskets_match_a_spread_and_quantlib():
    spread = simulated_basket_price([110, 100], 5, 1, 0.06, [0.02, 0], [0.3, 0.2], BOTH, [1, -1], 0.5)
    assert_near(spread, spread_option_price(110, 5, 1, 0.06, 0.02, 0.3, BOTH, 100, 0, 0.2, 0.5))
    spots, vols, weights = [100, 50, 80], [0.2, 0.4, 0.3], [0.5, 0.6, 0.25]
    correlation = [[1, 0.3, 0.6], [0.3, 1, -0.1], [0.6, -0.1, 1]]
    today, curve = ql.Settings.instance().evaluationDate, flat_curve
    processes = [
        ql.BlackScholesMertonProcess(
            ql.makeQuoteHandle(spot),
            curve(0.02),
            curve(0.06),
            ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), vol, ql.Actual360())),
        )
        for spot, vol in zip(spots, vols, strict=True)
    ]
    payoff = ql.AverageBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, 100), weights)
    option = ql.BasketOption(payoff, ql.EuropeanExercise(today + 360))
    option.setPricingEngine(ql.ChoiBasketEngine(processes, ql.Matrix(correlation)))
    assert_near(simulated_basket_price(spots, 100, 1, 0.06, 0.02, vols, True, weights, correlation), option.NPV())
    assert np.isnan(simulated_basket_price(spots, 100, 1, 0.06, 0.02, vols, True, weights, -0.9)).all()


def flat_curve(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(ql.Settings.instance().evaluationDate, rate, ql.Actual360()))


def test_heston_matches_fourier_and_quantlibs_grid():
    put = simulated_payoff_price(lambda prices: np.maximum(102 - prices[:, -1], 0), 100, 0.5, 0.06, 0.02, MODEL)
    assert_near(put, heston_price(100, 102, 0.5, 0.06, 0.02, False, *MODEL))
    model = ql.HestonModel(ql.HestonProcess(flat_curve(0.06), flat_curve(0.02), ql.makeQuoteHandle(100), *MODEL))
    expiry = ql.EuropeanExercise(ql.Settings.instance().evaluationDate + 180)
    option = ql.BarrierOption(ql.Barrier.DownOut, 92, 0, ql.PlainVanillaPayoff(ql.Option.Call, 102), expiry)
    option.setPricingEngine(ql.FdHestonBarrierEngine(model, 60, 120, 40))
    assert_near(simulated_barrier_price(100, 102, 0.5, 0.06, 0.02, MODEL, True, 92, "down-and-out"), option.NPV())


def test_the_standard_error_is_the_scatter_between_seeds():
    runs = np.array([simulated_lookback_price(*OPTION[:6], True, 100, paths=500, seed=seed) for seed in range(200)])
    assert runs[:, 0].std() == pytest.approx(runs[:, 1].mean(), rel=0.15)  # three times 1 / √(2 × 200)


def test_memory_does_not_grow_with_paths():
    tracemalloc.start()
    simulated_barrier_price(*OPTION, 90, "down-and-out", steps=50, paths=100_000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10e6  # one array of all the paths would be 40 MB


@pytest.mark.parametrize(
    ("pricer", "rest"),
    [
        (simulated_digital_price, []),
        (simulated_forward_start_price, [0.5]),
        (simulated_barrier_price, [90, "down-and-out", 2]),
        (simulated_lookback_price, [110]),
        (simulated_asian_price, []),
        (simulated_parisian_price, [90, "down-and-out", 0.1]),
    ],
)
def test_invalid_numbers_give_nan_and_limits_have_no_error(pricer, rest):
    arguments = [*OPTION[:6], True, *rest]
    good = pricer(*arguments, paths=200)
    for place, value in enumerate(arguments):
        if not isinstance(value, bool | str):
            bad = [np.nan, np.inf] if place in (3, 4) else [np.nan, np.inf, -1]
            estimate = np.array(pricer(*arguments[:place], [value, *bad], *arguments[place + 1 :], paths=200))
            assert tuple(estimate[:, 0]) == good and np.isnan(estimate[:, 1:]).all()
    assert pricer(*arguments[:5], 0, *arguments[6:], paths=200).standard_error < 1e-12
    for vol in (9, MODEL._replace(rho=2)):
        assert np.isnan(pricer(*arguments[:5], vol, *arguments[6:], paths=200)).all()
    if pricer is not simulated_forward_start_price:
        assert pricer(100, 95, 0, *arguments[3:], paths=200).standard_error < 1e-12


def test_a_near_barrier_sees_the_variance_move_with_the_price():
    """A bridge with each step's mean variance would be too high here. The model is a fit to NIFTY in a fall."""
    model = Heston(0.11, 8.624, 0.02924, 1.518, -0.6189)
    estimate = simulated_barrier_price(100, 100, 45 / 365, 0.065, 0, model, True, 98, "down-and-out", steps=20)
    assert_near(estimate, 1.7957)  # QuantLib's FdHestonBarrierEngine on a grid of 150 × 500 × 120
