import math
from datetime import date

import numpy as np
import pytest

import analytics
import pipelines
from pipelines.errors import NsevolError, UsageError
from pipelines.settings import Settings
from pipelines.trading.analysis import Request, analyse
from pipelines.trading.sizing import Plan
from pipelines.trading.syntax import Order, parse_legs
from tests.support.homes import frame, rows, value

DAY = date(2025, 3, 10)


@pytest.fixture
def ask(market_home):
    with pipelines.connect(market_home.root) as connection:
        yield lambda symbol, legs, **more: analyse(
            connection, Request(symbol, legs.split(), **{"day": DAY} | more), Settings()
        ).to_dict()


def test_the_leg_syntax():
    assert parse_legs(["-2CE1500.5/2025-03-27@12.5", "pe25d/2 +3FUT", "short-straddle:atm+1"]) == [
        Order(-2, "CE", "1500.5", "2025-03-27", 12.5),
        Order(1, "PE", "25d", "2"),
        Order(3, "FUT"),
        Order(-1, "CE", "atm+1", is_first=True),
        Order(-1, "PE", "atm+1"),
    ]


@pytest.mark.parametrize("word", ["0CE100", "+1FUT100", "EQ/2", "stradle", "CE100@", "condor:100"])
def test_a_wrong_leg_is_explained(word):
    with pytest.raises(UsageError, match="Write"):
        parse_legs([word])


def test_a_straddle_is_priced_from_the_warehouse_in_real_lots(ask, market_home):
    result = ask("m&m", "straddle", lots=2)
    legs = frame(
        market_home,
        "from options where trade_date = ? and symbol = 'M&M' and expiry = '2025-03-27' and strike = ?",
        DAY,
        result["legs"][0]["strike"],
    )
    shares = 2 * legs.lot_size[0]
    assert result["net_debit"] == pytest.approx(shares * legs.close.sum())
    assert result["greeks"]["vega"] == pytest.approx(shares * legs.vega.sum())
    financed = legs.close.sum() * math.exp(0.065 * 17 / 365)
    assert result["odds"]["break_evens"] == pytest.approx([legs.strike[0] - financed, legs.strike[0] + financed])
    assert result["odds"]["expected_pnl"] == pytest.approx(0, abs=1e-3 * result["net_debit"])


def test_the_stress_grid_and_var_of_a_future_by_hand(ask):
    result = ask("NIFTY", "+1FUT")
    [leg], vol = result["legs"], result["assumptions"]["vol_value"]
    notional = leg["quantity"] * leg["price"]
    np.testing.assert_allclose(
        result["stress"]["pnl"], [np.multiply(notional, result["stress"]["spot_shocks"])] * 5, rtol=1e-5
    )
    deviation = vol / 252**0.5
    assert result["value_at_risk"]["one_day_var"] == pytest.approx(
        -notional * math.expm1(-1.644854 * deviation - deviation**2 / 2), rel=1e-3
    )


def test_costs_by_hand(ask, market_home):
    result = ask("M&M", "+4FUT")
    [(volume, interest)] = rows(
        market_home,
        "select volume, open_interest from futures where trade_date = ? and symbol = 'M&M' and expiry = '2025-03-27'",
        DAY,
    )
    shares, price = result["legs"][0]["quantity"], result["legs"][0]["price"]
    expected = {
        "commission": 20 + 0.0005 * shares * price,
        "spread": 0.0002 * shares * price,
        "impact": 0.5 * shares * result["spot"] * result["assumptions"]["vol_value"] / 252**0.5 * (4 / volume) ** 0.5,
        "slippage": 0.01 * shares * price * (shares / interest) ** 0.5,
    }
    assert result["costs"] == pytest.approx(expected | {"total": sum(expected.values())})


def test_the_calendar_shortcut_is_the_screens(ask, market_home):
    [screened] = rows(
        market_home,
        "select debit * lot_size, probability_of_profit from calendar_spreads where trade_date = ? and symbol "
        "= 'NIFTY' and option_type = 'CE'",
        DAY,
    )
    result = ask("NIFTY", "calendar")
    assert (result["net_debit"], result["odds"]["probability_of_profit"]) == pytest.approx(screened)


def test_a_condor_is_bounded_and_a_lower_realized_vol_helps_it(ask):
    implied, realized = (ask("M&M", "condor", vol=vol, drift="capm")["odds"] for vol in ("implied", "realized"))
    assert math.isfinite(implied["max_loss"])
    assert realized["probability_of_profit"] > implied["probability_of_profit"]


def test_an_untraded_leg_is_warned_of(ask, market_home):
    [(expiry, strike)] = rows(
        market_home,
        "select expiry, strike from options where trade_date = ? and symbol = 'M&M' and option_type = 'PE' and "
        "volume = 0 and smile_iv > 0 order by all limit 1",
        DAY,
    )
    result = ask("M&M", f"+PE{strike}/{expiry}")
    assert result["legs"][0]["price_source"] == "smile"
    assert "model's" in result["warnings"][0]


@pytest.mark.parametrize(
    ("symbol", "legs", "message"),
    [
        ("ALPAH", "straddle", "nearest symbols are ALPHA"),
        ("NIFTY", "+CE23001", "The nearest are 2"),
        ("NIFTY", "+CE/2025-03-26", "2025-03-27"),
    ],
)
def test_an_unknown_symbol_strike_or_expiry_lists_the_nearest(ask, symbol, legs, message):
    with pytest.raises(NsevolError, match=message):
        ask(symbol, legs)


def test_a_covered_call_is_sized_with_coverage_applied_once(ask):
    result = ask("M&M", "covered-call", plan=Plan(1e7, 0.5, 1.25, 1e5))
    sizing, (shares, call) = result["sizing"], result["legs"]
    assert shares["quantity"] == 1.25e7 // result["spot"]
    assert sizing["lots_written"] == shares["quantity"] * 0.5 // call["lot_size"]
    assert sizing["income_per_period"] == pytest.approx(sizing["lots_written"] * call["lot_size"] * call["price"])
    assert (sizing["lots_for_target_income"] - 1) * call["lot_size"] * call["price"] < 1e5
    assert sizing["lots_for_target_income"] * call["lot_size"] * call["price"] >= 1e5
    paths = np.log(analytics.gbm_paths(1, 17 / 365, 0, sizing["equity_vol"], steps=2000, paths=2000))
    drawdowns = (np.maximum.accumulate(paths, axis=1) - paths).max(axis=1)
    assert sizing["expected_max_drawdown"] == pytest.approx(drawdowns.mean(), rel=0.05)
    for side, leverage in (("below", 1.35), ("above", 1.15)):
        exposure = shares["quantity"] * sizing[f"rebalance_{side}"]
        assert exposure / (exposure - sizing["borrowed"]) == pytest.approx(leverage)
    with pytest.raises(NsevolError, match="less than one lot"):
        ask("M&M", "covered-call", plan=Plan(1000))


@pytest.mark.parametrize("last", [37, 69], ids=["open over the split", "expired after it"])
def test_the_roll_is_undisturbed_by_a_split_and_its_parts_add_up(last, ask, market, market_home):
    roll = ask("ALPHA", "covered-call", day=market.days[last])["roll"]
    assert roll["holding_return"] == pytest.approx(5 * market.close[last, 1] / market.close[0, 1] - 1)
    assert (roll["periods_left_out"], sum(roll["attribution"].values())) == (0, pytest.approx(roll["strategy_return"]))
    first, expiry = roll["periods"][0], market.days.index(date(2025, 1, 30))
    premium = value(
        market_home,
        "select premium from covered_calls where symbol = 'ALPHA' and trade_date = ? and is_best",
        market.days[0],
    )
    by_hand = (min(market.close[expiry, 1], first["strike"]) + premium * (1 - 0.0055)) / market.close[0, 1] - 1
    assert first["strategy_return"] == pytest.approx(by_hand)
    assert all(abs(period["calls_paid"]) < 0.3 for period in roll["periods"])
