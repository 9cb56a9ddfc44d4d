"""Every function of these subpackages keeps the library's rules, as a user of `import nsevol` meets them."""

import inspect
from dataclasses import astuple, is_dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import nsevol
from tests.library.test_isolation import UNUSED

pytestmark = pytest.mark.filterwarnings("error")

# One name is one quantity, so one valid value serves every function that takes it.
NAMES_BY_VALUE = {
    0.02: "dividend_yield other_dividend_yield spread hazard default_probability risk_reversal bid_ask",
    0.002: "butterfly bump",
    0.05: """rate foreign_rate curve domestic_curve foreign_curve received_projection paid_projection short_rate drift
        domestic_projection foreign_projection coupon domestic_coupon foreign_coupon fixed_rate yield_to_maturity
        simple_repo_rate futures_rate convenience_yield market_return v0 theta initial""",
    0.2: """vol other_vol fx_vol atm_vol near_vol far_vol asset_vol equity_vol market_vol sigma alpha nu delta loss
        window_years correlation_decay""",
    0.4: "correlation rho recovery beta x y",
    1: """start start_years choice_years compound_years near_years delivery first_exercise years_between kappa
        strike_ratio exposure risk_aversion heat_rate max_injection max_withdrawal""",
    2: "years compound_strike capacity",
    4: "end maturity far_years futures_years other_futures_years",
    80: "barrier debt fx_spot low crude fuel sale_price var",
    100: """spot strike forward price other_spot extreme assets equity near_price far_price high gasoline distillate
        power repurchase_price position dirty dirty_at_lower_rates dirty_at_higher_rates""",
}
RETURNS = np.random.default_rng(0).normal(0, 0.01, (60, 2))
VALUES = {name: value for value, names in NAMES_BY_VALUE.items() for name in names.split()} | {
    "is_call": True,
    "compound_is_call": True,
    "kind": "down-and-out",
    "floating_legs": "both",
    "butterfly_kind": "market",
    "steps": 4,
    "paths": 2000,
    "payoff": lambda prices: prices[:, -1],
    "covariance": [[0.04, 0.01], [0.01, 0.09]],
    "expected_returns": [0.1, 0.12],
    "weights": [0.5, 0.5],
    "returns": RETURNS,
    "market_returns": RETURNS.sum(axis=1),
    "values": 100 + RETURNS,
    **dict.fromkeys(("prices", "past_totals", "entry_prices", "exit_prices", "purchases"), 100 + RETURNS[:, 0]),
    **dict.fromkeys(("zero_rates", "hazards", "default_probabilities", "costs", "vols"), (0.05, 0.06)),
    "forwards": [90, 100],
}
OWN_VALUES = {
    "YieldCurve HazardCurve hazard_curve_from_defaults bootstrap_yield_curve cva dva storage_value": {"years": [1, 2]},
    "bootstrap_hazard_curve": {"years": [1, 2], "spread": [0.02, 0.02]},
    "cap_floor_price swaption_price": {"strike": 0.05},
    "cms_convexity_adjustment in_arrears_convexity_adjustment": {"forward": 0.05},
    "vasicek_bond_option_price cir_bond_option_price hull_white_bond_option_price": {"strike": 80},
    "hazard_from_bond_price": {"price": 95},
    "degree_days": {"kind": "cooling"},
    "fit_ou": {"values": RETURNS[:, 0] + RETURNS[:, 1].cumsum() / 2},
    "fit_heston": {"strike": [80, 90, 100, 110, 120, 130]},
    "variance_swap_strike": {"strike": [90, 110], "price": [15, 6]},
    "garch_option_price": {"omega": 1e-6, "alpha": 0.1, "beta": 0.8, "next_variance": 1e-4, "years": 0.1},
}
# These solve one problem a call, so a bad number has no neighbours to spare.
WHOLE = """YieldCurve HazardCurve hazard_curve_from_defaults bootstrap_yield_curve bootstrap_hazard_curve fit_heston
    credit_book_loss forward_rate_covariance stack_and_roll approximate_basket_price simulated_basket_price"""
NO_NUMBERS = ("exotic_greeks", "simulated_greeks")


def is_swept(name):
    found = getattr(nsevol, name)
    is_function = inspect.isfunction(found) or name.endswith("Curve")
    return is_function and name not in NO_NUMBERS and found.__module__.split(".")[1] in UNUSED


SWEPT = [name for name in nsevol.__all__ if is_swept(name)]


def example(name):
    """The function, valid arguments, and those of them that take a number for each element."""
    function = getattr(nsevol, name)
    parameters = inspect.signature(function).parameters
    values = VALUES.copy()
    for names, own in OWN_VALUES.items():
        values |= own if name in names.split() else {}
    given = {
        key: values[key] if each.default is each.empty or key == "paths" else each.default
        for key, each in parameters.items()
    }
    numeric = [key for key, value in given.items() if type(value) in (int, float) and parameters[key].annotation != int]  # noqa: E721
    broadcast = [key for key in numeric if parameters[key].annotation not in (float, float | None)]
    is_whole = name in WHOLE.split() or name.endswith("paths") or name in ("cargo_value", "variance_swap_strike")
    return function, given, numeric, [] if is_whole else broadcast


def figures(result):
    if is_dataclass(result):
        result = astuple(result)
    if isinstance(result, tuple):
        return [figure for each in result for figure in figures(each)]
    return [] if isinstance(result, str | bool | None) else [result]


def bad_values(key):
    if key in ("x", "y"):  # A distribution function has a value at infinity.
        return [np.nan]
    is_time_or_vol = key.endswith(("years", "vol")) or key in ("sigma", "end", "maturity", "delivery")
    return [np.nan, np.inf, -np.inf] + [-1.0] * (is_time_or_vol and key != "elapsed_years")


@pytest.mark.parametrize("name", SWEPT)
def test_a_bad_element_gives_nan_and_spares_its_neighbour(name):
    function, given, _, broadcast = example(name)
    alone = figures(function(**given))
    assert all(np.isfinite(each).all() for each in alone)
    for key in broadcast:
        assert all(isinstance(each, float) for each in alone)
        index = range(10, 11 + len(bad_values(key)))
        mixed = figures(function(**given | {key: pd.Series([given[key], *bad_values(key)], index)}))
        assert all(type(each) is np.ndarray for each in mixed), key
        assert_allclose([each[0] for each in mixed], alone, rtol=1e-10, atol=1e-12, err_msg=key)
        assert np.isnan(mixed[0][1:]).all(), key
        assert all(each.shape == (0,) for each in figures(function(**given | {key: []}))), key


@pytest.mark.parametrize("name", SWEPT)
def test_a_bad_number_in_one_whole_problem_gives_nan_or_advice(name):
    function, given, numeric, broadcast = example(name)
    for key in set(numeric) - set(broadcast):
        for bad in bad_values(key):
            try:
                found = figures(function(**given | {key: bad}))
            except ValueError as error:
                assert str(error).endswith("."), (key, bad)  # a sentence of ours
            else:
                assert any(np.isnan(each).any() for each in found), (key, bad)


@pytest.mark.parametrize("name", SWEPT)
def test_pandas_gives_what_arrays_give_and_gaps_draw_no_warning(name):
    function, given, _, _ = example(name)
    for key in [key for key, value in given.items() if np.ndim(value) and np.size(value)]:
        labelled = pd.DataFrame(given[key]) if np.ndim(given[key]) == 2 else pd.Series(given[key])
        for found, expected in zip(
            figures(function(**given | {key: labelled})), figures(function(**given)), strict=True
        ):
            assert_allclose(found, expected, rtol=1e-12)
        results = []
        for bad in (np.nan, np.inf):
            spoilt = np.array(given[key], dtype=float)
            spoilt.flat[-1] = bad
            try:
                results.append(figures(function(**given | {key: spoilt})))
            except ValueError as error:
                assert str(error).endswith("."), key
        for with_nan, with_infinity in zip(*results, strict=True):
            assert_array_equal(with_nan, with_infinity, err_msg=key)
