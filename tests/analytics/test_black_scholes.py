import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import analytics
from analytics.numerics.blocks import BLOCK
from tests.support.homes import EXPECTED


@pytest.mark.parametrize("greek", analytics.Greeks._fields)
def test_matches_fifty_digit_closed_forms(greek):
    table = pd.read_csv(EXPECTED / "european.csv", dtype=str).drop(columns="tag").map(float)
    result = analytics.greeks(table.S, table.K, table["T"], table.r, table.q, table.sigma, table.is_call)
    # Where d2 is zero but for the rounding of the inputs, vanna and volga are about 1e-17 and have no digits to match.
    floor = 1e-13 if greek in ("vanna", "volga") else 0
    np.testing.assert_allclose(getattr(result, greek), table[greek], rtol=1e-10, atol=floor)


def test_a_worked_example_to_six_places():
    result = analytics.greeks(32.97, 34.62, 1 / 52, 0.045, 0.063, 0.45, True)
    assert (result.price, result.delta, result.gamma) == pytest.approx((0.258455, 0.224287, 0.145431), abs=5e-7)


@given(st.floats(20, 500), st.floats(0.001, 10), st.floats(-0.05, 0.15), st.floats(-0.05, 0.15), st.floats(0.01, 3))
def test_calls_and_puts_keep_parity(strike, years, rate, dividend_yield, vol):
    call, put = analytics.european_price(100, strike, years, rate, dividend_yield, vol, [True, False])
    assert call - put == pytest.approx(
        100 * math.exp(-dividend_yield * years) - strike * math.exp(-rate * years), abs=1e-11
    )


def test_no_time_or_no_vol_leaves_the_intrinsic_value():
    expired = analytics.greeks(100, [90, 100, 110], 0, 0.05, 0, 0.2, True)
    assert expired.price.tolist() == pytest.approx([10, 0, 0], abs=1e-13)
    assert expired.delta.tolist() == pytest.approx([1, 0.5, 0])
    assert np.isfinite(expired).all()
    assert analytics.european_price(100, 90, 1, 0.05, 0, 0, True) == pytest.approx(100 - 90 * math.exp(-0.05))


@pytest.mark.parametrize("place", range(6))
def test_invalid_input_gives_nan_and_spares_its_neighbours(place):
    arguments = [[value] * 2 for value in (100, 100, 1, 0.05, 0.01, 0.2)]
    arguments[place][0] = math.nan if place in (3, 4) else -1
    result = np.array(analytics.greeks(*arguments, True))
    assert np.isnan(result[:, 0]).all()
    assert np.isfinite(result[:, 1]).all()


@pytest.mark.parametrize("count", [1, BLOCK - 1, BLOCK, BLOCK + 1, 2 * BLOCK + 13])
def test_an_option_is_valued_the_same_alone_and_in_an_array_of_any_length(count):
    random = np.random.default_rng(count)
    strike, years, is_call = random.uniform(50, 200, count), random.uniform(0, 3, count), random.random(count) < 0.5
    together = analytics.greeks(100, strike, years, 0.06, 0.02, 0.3, is_call)
    alone = [analytics.greeks(100, strike[i], years[i], 0.06, 0.02, 0.3, is_call[i]) for i in range(count)]
    np.testing.assert_array_equal(np.transpose(together), alone)
    np.testing.assert_array_equal(
        analytics.european_price(100, strike, years, 0.06, 0.02, 0.3, is_call), together.price
    )


def test_arguments_broadcast_and_scalars_stay_scalars():
    assert analytics.greeks(100, [[90], [110]], pd.Series([0.5, 1, 2]), 0.05, 0, 0.2, True).vega.shape == (2, 3)
    assert isinstance(analytics.european_price(100, 100, 1, 0.05, 0, 0.2, False), float)
    assert analytics.european_price([], 100, 1, 0.05, 0, 0.2, False).shape == (0,)


@pytest.mark.parametrize("flag", ["PE", -1, [1, -1], pd.Series(["CE", "PE"]), math.nan])
def test_a_put_is_never_mistaken_for_a_call(flag):
    with pytest.raises(ValueError, match="is_call"):
        analytics.greeks(100, 100, 1, 0.05, 0, 0.2, flag)
