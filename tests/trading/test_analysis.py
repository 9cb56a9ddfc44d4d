import math
from datetime import date
from itertools import product

import numpy as np
import pandas as pd
import pytest

import analytics
import nsevol
import pipelines
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.settings import Settings
from pipelines.queries.requests import read_request
from pipelines.trading.positions.marks.chains import load_symbol
from pipelines.trading.positions.selection.syntax import WrittenLeg, parse_legs
from pipelines.trading.positions.selection.ticket import Ticket
from pipelines.trading.strategy.analysis import analyse
from pipelines.trading.strategy.odds import position_odds
from pipelines.trading.strategy.outlook import outlook_of
from pipelines.trading.strategy.position import build_position
from pipelines.trading.strategy.request import CoveredCallPlan, StrategyRequest
from pipelines.trading.strategy.roll import _ratios
from pipelines.warehouse.connection import open_published
from tests.support.homes import build, frame, rows, value
from tests.support.samples import UDIFF_HEADER, udiff_row, write

DAY = date(2025, 3, 10)


@pytest.fixture
def ask(market_home):
    with pipelines.connect(market_home.root) as connection:
        yield lambda symbol, legs, plan=None, **more: analyse(
            connection,
            read_request(StrategyRequest, symbol=symbol, legs=legs.split(), **{"day": DAY} | more),
            Settings(),
            plan=plan,
        ).to_dict()


def test_the_leg_syntax():
    assert parse_legs(["-2CE1500.5/2025-03-27@12.5", "pe25d/2 +3FUT", "short-straddle:atm+1"]) == [
        WrittenLeg(-2, "CE", "1500.5", "2025-03-27", 12.5),
        WrittenLeg(1, "PE", "25d", "2"),
        WrittenLeg(3, "FUT"),
        WrittenLeg(-1, "CE", "atm+1", is_first=True),
        WrittenLeg(-1, "PE", "atm+1"),
    ]


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("0CE100", "0ce100: not a leg"),
        ("+1FUT100", "futures have no strike"),
        ("EQ/2", "shares no expiry"),
        ("stradle", "did you mean straddle"),
        ("CE100@", "ce100@: not a leg"),
        ("condor:100", "those are not its strikes"),
        ("short-strangle:16d,", "those are not its strikes"),
        ("iron-condor:16d,,200w", "those are not its strikes"),
    ],
)
def test_a_wrong_leg_is_explained(word, message):
    with pytest.raises(UsageError, match=f"(?i){message}.* Write"):
        parse_legs([word])


def test_a_covered_call_refuses_free_shares_and_warns_of_two_sizes(ask):
    with pytest.raises(UsageError, match="price above 0"):
        ask("M&M", "+EQ@0 -CE")
    warnings = ask("M&M", "covered-call", CoveredCallPlan(capital=5e6), lots=3)["warnings"]
    assert any("--lots is not used" in warning for warning in warnings)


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
    result = ask("NIFTY", "+1FUT", vol="implied")
    [leg], vol = result["legs"], result["assumptions"]["vol_value"]
    notional = leg["quantity"] * leg["price"]
    np.testing.assert_allclose(
        result["stress"]["pnl"], [np.multiply(notional, result["stress"]["spot_shocks"])] * 5, rtol=1e-5
    )
    deviation = vol * (17 / 365) ** 0.5
    assert result["value_at_risk"]["horizon_var"] == pytest.approx(
        -notional * math.expm1(-1.644854 * deviation - deviation**2 / 2), rel=1e-3
    )
    # The simulated returns are normal. Fifty of them, with Student-t draws beside them, give the quantile roughly.
    a_day = vol / (252 + 0.15 * 113) ** 0.5  # A year on the business clock is its sessions and 0.15 of its other days.
    assert result["value_at_risk"]["one_day_var"] == pytest.approx(notional * 1.644854 * a_day, rel=0.2)


@pytest.fixture(scope="module")
def round_figures(tmp_path_factory):
    """A share at ₹1,000 that moves by ₹10 a day. Its future trades 100 lots of 250, with 2,500 lots open."""
    text = UDIFF_HEADER + udiff_row(close=1000, spot=1000, lot=250, volume=100, interest=625_000)
    for strike, side in product((980, 1000, 1020), ("CE", "PE")):
        price = analytics.european_price(1000, strike, 13 / 365, 0.065, 0.065, 0.01 * 252**0.5, side == "CE")
        text += udiff_row(strike=strike, side=side, close=round(float(price), 2), spot=1000)
    folder = tmp_path_factory.mktemp("round_figures")
    return build(folder / "home", write(folder, "fo.csv", text))


@pytest.mark.parametrize(
    ("lots", "impact", "slippage"),
    [
        (100, 5, 2),  # A whole day's volume moves the price by half of a day's move.
        (2500, 25, 10),  # All of the open interest costs 1% of the price.
        (25, 2.5, 1),  # A quarter of the order costs half as much a share.
    ],
)
def test_impact_and_slippage_in_rupees_a_share(round_figures, lots, impact, slippage):
    """The figures follow from what docs/reference/settings.md says of each cost.

    With so few strikes, the at-the-money vol leans on the usual smile's shape, and is within 1% of the flat one here.
    """
    with nsevol.open(round_figures.root) as market:
        costs = market.strategy("M&M", "+FUT", lots=lots, vol="implied").costs
    shares = 250 * lots
    assert costs.impact / shares == pytest.approx(impact, rel=0.01)
    assert costs.slippage / shares == pytest.approx(slippage)


def test_the_charges_and_the_spread_on_ten_lakhs_of_futures(round_figures):
    with nsevol.open(round_figures.root) as market:
        costs = market.strategy("M&M", "+4FUT", vol="implied").costs
    brokerage, exchange_fee, sebi_fee, gst, stamp_duty = 20, 18.30, 1, 7.074, 20
    assert costs.commission == pytest.approx(brokerage + exchange_fee + sebi_fee + gst + stamp_duty)
    assert costs.spread == pytest.approx(200)  # two basis points
    assert costs.total == pytest.approx(costs.commission + costs.spread + costs.impact + costs.slippage)


def test_the_calendar_shortcut_is_the_screens(ask, market_home):
    [screened] = rows(
        market_home,
        """select debit * lot_size, probability_of_profit, margin * lot_size, return_on_margin from calendar_spreads
           where trade_date = ? and symbol = 'NIFTY' and option_type = 'CE'""",
        DAY,
    )
    result = ask("NIFTY", "calendar", vol="implied")
    figures = result["odds"]["probability_of_profit"], result["margin"]["total"], result["return_on_margin"]
    assert (result["net_debit"], *figures) == pytest.approx(screened)


@pytest.mark.parametrize(
    "legs", ["-PE10d", "strangle", "put-ratio-spread", "iron-condor", "calendar", "diagonal", "+FUT/2"]
)
def test_legs_at_fair_prices_expect_nothing_whatever_the_skew(ask, legs):
    result = ask("NIFTY", legs)
    assert result["assumptions"]["vol"] == "smile"
    assert result["odds"]["expected_pnl"] == pytest.approx(0, abs=1e-3 * result["odds"]["expected_loss"])


def test_the_smiles_odds_agree_with_draws_from_its_distribution(market_home):
    with pipelines.connect(market_home.root) as connection:
        chains = load_symbol(connection, "NIFTY", DAY, Settings())
    outlook = outlook_of(build_position(chains, Ticket(parse_legs(["diagonal", "-PE25d"]))), "risk-neutral", None)
    random, (weights, means, deviations) = np.random.default_rng(4), outlook.distribution
    part = random.choice(len(weights), 400_000, p=weights)
    pnl = outlook.pnl(
        means[part] * np.exp(deviations[part] * (random.standard_normal(len(part)) - deviations[part] / 2))
    )
    odds = position_odds(outlook, 0)
    assert (odds.probability_of_profit, odds.expected_loss) == pytest.approx(
        (np.mean(pnl > 0), -pnl.clip(max=0).mean()), rel=0.02
    )


def test_a_level_is_touched_about_twice_as_often_as_it_is_passed(ask):
    result = ask("M&M", "+CE", vol="implied", touch=(1.05 * ask("M&M", "+CE")["spot"],))
    [level] = [each for each in result["levels"] if each["kind"] == "given"]
    assert level["probability_of_touch"] == pytest.approx(2 * level["probability_above"], rel=0.05)


@pytest.mark.parametrize(("symbol", "day", "is_warned"), [("M&M", 24, True), ("M&M", 10, False), ("NIFTY", 24, False)])
def test_a_share_future_near_expiry_is_heading_for_delivery(ask, symbol, day, is_warned):
    assert any("delivery" in each for each in ask(symbol, "+FUT", day=date(2025, 3, day))["warnings"]) == is_warned


def test_a_ban_and_a_known_dividend_reach_the_position_and_the_screen(copied_home, tmp_path):
    query = "select break_even, dividends from covered_calls where trade_date = ? and symbol = 'M&M' and is_best"
    [(before, _)] = rows(copied_home, query, DAY)
    actions = "SYMBOL,SERIES,PURPOSE,FACE VALUE,EX-DATE\nM&M,EQ,Dividend - Rs 5 Per Share,5,13-Mar-2025\n"
    bans = "Securities in Ban For Trade Date 11-MAR-2025:\n1,M&M\n"
    build(copied_home, write(tmp_path, "actions.csv", actions), write(tmp_path, "fo_secban.csv", bans))
    with pipelines.connect(copied_home.root) as connection:
        result = analyse(connection, StrategyRequest(symbol="M&M", legs=("covered-call",), day=DAY), Settings())
    assert rows(copied_home, query, DAY) == [(pytest.approx(before - 5), 5)]
    assert result.odds.break_evens == pytest.approx([before - 5])
    assert any("ban period" in each for each in result.warnings)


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
    result = ask(
        "M&M", "covered-call", plan=CoveredCallPlan(capital=1e7, coverage=0.5, leverage=1.25, target_income=1e5)
    )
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
        ask("M&M", "covered-call", plan=CoveredCallPlan(capital=1000))


@pytest.mark.parametrize("last", [37, 69], ids=["open over the split", "expired after it"])
def test_the_roll_is_undisturbed_by_a_split_and_its_parts_add_up(last, ask, market, market_home):
    roll = ask("ALPHA", "covered-call", day=market.days[last])["roll"]
    assert roll["holding_return"] == pytest.approx(5 * market.close[last, 1] / market.close[0, 1] - 1)
    assert (roll["periods_left_out"], sum(roll["attribution"].values())) == (0, pytest.approx(roll["strategy_return"]))
    assert 1 + roll["strategy_return"] == pytest.approx(
        math.prod(1 + each["strategy_return"] for each in roll["periods"])
    )
    first, expiry = roll["periods"][0], market.days.index(date(2025, 1, 30))
    premium = value(
        market_home,
        "select premium from covered_calls where symbol = 'ALPHA' and trade_date = ? and is_best",
        market.days[0],
    )
    half_spread = ask("ALPHA", "-CEbest", day=market.days[0])
    half_spread = half_spread["costs"]["spread"] / half_spread["legs"][0]["lot_size"]
    by_hand = (min(market.close[expiry, 1], first["strike"]) + premium * (1 - 0.0005) - half_spread) / market.close[
        0, 1
    ] - 1
    assert first["strategy_return"] == pytest.approx(by_hand)
    assert all(abs(period["calls_paid"]) < 0.3 for period in roll["periods"])


@pytest.mark.parametrize("periods_a_year", [12, 52])
def test_the_rolls_annual_ratios_are_what_whole_years_show(periods_a_year):
    """Simulated periods are added up into years. The tolerance is four standard errors for 10,000 years."""
    random = np.random.default_rng(41)
    holding = random.normal(0.01, 0.06, (10_000, periods_a_year))
    strategy = np.minimum(holding, 0.04) + 0.02  # A call caps the gain, and pays a premium.
    found = _ratios(pd.Series(strategy.ravel()), pd.Series(holding.ravel()), days=365 / periods_a_year)
    own_years = strategy.sum(axis=1)
    lead_by_year = own_years - holding.sum(axis=1)
    assert found.tracking_error == pytest.approx(lead_by_year.std(), rel=0.03)
    assert found.information_ratio == pytest.approx(lead_by_year.mean() / lead_by_year.std(), rel=0.03)
    assert found.sharpe == pytest.approx(own_years.mean() / own_years.std(), rel=0.03)


def test_a_chains_rows_have_one_order_so_that_sums_over_them_have_one_result(market_home):
    with open_published(market_home) as connection:
        options = load_symbol(connection, "NIFTY", date(2025, 3, 10), Settings()).chain(0).options
    keys = list(zip(options.expiry, options.strike, options.option_type, strict=True))
    assert keys == sorted(keys)
