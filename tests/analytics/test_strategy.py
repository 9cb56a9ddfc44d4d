import math

import numpy as np
import pytest
from scipy.stats import norm

import analytics
from analytics import Leg

SPOT, RATE, YIELD, VOL, YEARS = 100.0, 0.07, 0.02, 0.3, 0.25
MARKET = (SPOT, RATE, YIELD, VOL)


def black(spot, strike, years, vol, kind):
    side, deviation = 1 if kind == "call" else -1, vol * math.sqrt(years)
    d1 = (np.log(spot / strike) + (RATE - YIELD) * years) / deviation + deviation / 2
    return side * (
        spot * math.exp(-YIELD * years) * norm.cdf(side * d1)
        - strike * math.exp(-RATE * years) * norm.cdf(side * (d1 - deviation))
    )


def fair(kind, quantity, strike=math.nan, years=YEARS, vol=VOL):
    if kind in ("shares", "future"):
        return Leg(kind, quantity, SPOT * math.exp((RATE - YIELD) * years * (kind == "future")), years=years)
    return Leg(kind, quantity, black(SPOT, strike, years, vol, kind), strike, years, vol)


def random_position(seed):
    random = np.random.default_rng(seed)
    legs = [fair("call", 1, 100.0)]
    for _ in range(random.integers(1, 5)):
        kind = random.choice(["call", "put", "call", "put", "future", "shares"])
        later = YEARS + random.choice([0.003, 0.1, 0.5]) * (seed % 2) * (kind != "future")
        legs.append(fair(str(kind), random.choice([-2, -1, 1, 2]), random.uniform(75, 130), later))
    return legs


def simulated_profit(legs, final):
    total, growth = 0, math.exp(RATE * YEARS)
    for leg in legs:
        if leg.kind == "future":
            worth = final - leg.price
        elif leg.kind == "shares":
            worth = final + SPOT * (growth - math.exp((RATE - YIELD) * YEARS)) - leg.price * growth
        elif leg.years == YEARS:
            worth = np.maximum(0, (final - leg.strike) * (1 if leg.kind == "call" else -1)) - leg.price * growth
        else:
            worth = black(final, leg.strike, leg.years - YEARS, VOL, leg.kind) - leg.price * growth
        total = total + leg.quantity * worth
    return total


@pytest.mark.parametrize("seed", range(40))
def test_odds_agree_with_monte_carlo(seed):
    legs = random_position(seed)
    odds = analytics.strategy_odds(legs, *MARKET, drift=0.15, realized_vol=0.24)
    final = analytics.gbm_paths(SPOT, YEARS, 0.15 - YIELD, 0.24, steps=1, paths=100_000, seed=seed)[:, 1]
    profit = simulated_profit(legs, final)
    for ours, samples in zip(
        odds[:4], (profit > 0, np.maximum(profit, 0), np.maximum(-profit, 0), profit), strict=True
    ):
        assert ours == pytest.approx(samples.mean(), abs=4 * samples.std() / len(final) ** 0.5 + 1e-4)
    assert -odds.max_loss - 1e-3 <= profit.min() <= profit.max() <= odds.max_gain + 1e-3
    np.testing.assert_allclose(simulated_profit(legs, odds.break_evens), 0, atol=1e-8)
    np.testing.assert_allclose(analytics.strategy_pnl(legs, *MARKET, final[:50]), profit[:50], atol=1e-9)
    crossings = np.count_nonzero(np.diff(profit[np.argsort(final)] > 0))
    assert np.count_nonzero((odds.break_evens > final.min()) & (odds.break_evens < final.max())) == crossings


@pytest.mark.parametrize("seed", range(40))
def test_fairly_priced_legs_expect_nothing(seed):
    assert analytics.strategy_odds(random_position(seed), *MARKET).expected_pnl == pytest.approx(
        0, abs=1e-5 if seed % 2 else 1e-11
    )


def test_a_calendar_on_an_inverted_curve_shows_no_false_edge():
    legs = [fair("call", -1, 100.0), fair("call", 1, 100.0, 0.5, 0.25)]
    assert analytics.strategy_odds(legs, *MARKET).expected_pnl == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("cost", "probability"), [(-0.01, 1), (0.01, 0), (0, 0)])
def test_a_box_is_certain(cost, probability):
    legs = [fair("call", 1, 90.0), fair("call", -1, 110.0), fair("put", 1, 110.0), fair("put", -1, 90.0)]
    odds = analytics.strategy_odds([legs[0]._replace(price=legs[0].price + cost), *legs[1:]], *MARKET)
    assert (odds.probability_of_profit, len(odds.break_evens)) == (probability, 0)


def test_break_evens_and_bounds_by_hand():
    straddle = analytics.strategy_odds([Leg("call", -1, 6, 100, 1), Leg("put", -1, 4, 100, 1)], 100, 0, 0, 0.2)
    assert (straddle.break_evens.tolist(), straddle.max_gain, straddle.max_loss) == (
        pytest.approx([90, 110]),
        10,
        math.inf,
    )
    far = analytics.strategy_odds([Leg("call", 1, 500, 100, 0.01)], 100, 0, 0, 0.1)
    assert (far.break_evens.tolist(), far.max_gain, far.max_loss) == (pytest.approx([600]), math.inf, 500)


def test_many_positions_at_once_and_a_bad_one_spares_the_rest():
    odds = analytics.strategy_odds([Leg("put", -1, [2, math.nan, 5], [90, 95, 100], YEARS)], *MARKET)
    assert (
        odds.probability_of_profit[2]
        == analytics.strategy_odds([Leg("put", -1, 5, 100, YEARS)], *MARKET).probability_of_profit
    )
    assert np.isnan(odds.max_loss).tolist() == [False, True, False]
