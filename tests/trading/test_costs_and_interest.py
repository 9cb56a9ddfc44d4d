"""Identities on limited risk, idle flags and riskless positions, and the costs and interest that they rest on."""

import shutil
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import nsevol
from pipelines.common.settings import Settings
from pipelines.trading.positions.ledger.charges import Fills, expiry_charges
from pipelines.trading.positions.ledger.spreads import half_spreads

SYMBOLS = st.sampled_from(["NIFTY", "M&M", "CHARLIE", "ECHO"])
DELIVERY = 0.0055  # of the shares' value: tax on delivery and exercise, stamp duty, and brokerage with GST


def worst_loss(legs):
    """At the expiry, tried at every strike and far beyond them."""
    finals = np.array([0, *legs.strike, 10 * legs.strike.max()])[:, None]
    payoffs = np.where(legs.type == "CE", finals - legs.strike.to_numpy(), legs.strike.to_numpy() - finals).clip(0)
    return -((payoffs - legs.entry_price.to_numpy()) @ legs.quantity).min()


@settings(max_examples=8)
@given(
    SYMBOLS,
    st.sampled_from(["iron-condor", "iron-fly", "-PE40d +PE25d", "+CE60d -CE40d", "+CE70d -2CEatm +CE30d", "+PE70d"]),
    st.sampled_from([{"exit": 1}, {"days": 7}, {"stop": "30%"}, {"target": "40%"}, {}]),
    st.sampled_from([1, 300, 100_000]),
)
@example("M&M", "iron-condor", {"exit": 1}, 100_000)
def test_limited_risk_never_loses_more_than_its_worst_and_a_bound_on_costs(opened, symbol, legs, leaving, lots):
    """The bound is the costs of opening, and the dearer of the charges for leaving and for delivery."""
    result = opened.backtest(symbol, legs, lots=lots, **leaving)
    closed = result.trades.query("exit_reason != 'open'")
    assume(len(closed))
    for trade_id, trade in closed[:2].iterrows():
        held = result.legs[result.legs.trade == trade_id]
        day = {"first": trade.entry_date, "last": trade.entry_date}
        opening = opened.backtest(symbol, legs, lots=lots, **leaving, **day).summary
        leaving_charges = trade.charges - opening.charges
        delivery = DELIVERY * (held.quantity.abs() * held.strike).sum()
        # Closes that were not traded at one moment can mark a spread a little beyond its width.
        worst = max(worst_loss(held), -trade.gross_pnl)
        assert worst < worst_loss(held) + delivery
        assert -trade.net_pnl <= worst - opening.net_pnl + max(leaving_charges, delivery)


@settings(max_examples=6)
@given(
    SYMBOLS,
    st.sampled_from(["short-straddle", "iron-condor", "-PE10d", "covered-call"]),
    st.sampled_from([{}, {"days": 6}, {"stop": "40%"}]),
    st.fixed_dictionaries(
        {},
        optional={
            "target": st.just("Rs9000000"),
            "trail": st.just("Rs9000000"),
            "leg_stop": st.just("Rs9000000"),
            "exit_when": st.just("false"),
            "weekday": st.just("mon,tue,wed,thu,fri,sat,sun"),
            "max_open": st.just(50),
        },
    ),
)
@example("NIFTY", "short-straddle", {"days": 2}, {"target": "1%"})  # It is reached, on the day before the trade ends.
def test_a_flag_that_never_acts_changes_no_figure_and_no_verdict(opened, symbol, legs, rule, idle):
    plain = opened.backtest(symbol, legs, **rule)
    flagged = opened.backtest(symbol, legs, **rule, **idle)
    assert (asdict(flagged.summary), flagged.verdict) == (asdict(plain.summary), plain.verdict)
    pd.testing.assert_frame_equal(flagged.equity, plain.equity)


@settings(max_examples=5)
@given(SYMBOLS, st.sampled_from(["+EQ -FUT", "+EQ +PEatm -CEatm"]), st.sampled_from([{}, {"exit": 2}, {"expiry": 2}]))
def test_a_riskless_position_earns_the_interest_rate_and_no_edge(opened, symbol, legs, options):
    result = opened.backtest(symbol, legs, **options)
    rate = opened.sql("select avg(rate) as rate from rates").rate[0]
    years = (result.trades.exit_date - result.trades.entry_date).dt.days / 365
    assert result.summary.interest == pytest.approx(rate * (result.trades.net_debit @ years), rel=0.02)
    # The simulator's forwards are spot carried at about that rate, and its closes are a little noisy.
    assert result.summary.gross_pnl == pytest.approx(result.summary.interest, rel=0.3)
    assert not result.summary.has_edge and "no risk from the price" in result.verdict


def test_interest_comes_off_the_ratios_and_the_interval_but_not_off_net_pnl(opened):
    result = opened.backtest("M&M", "+EQ")
    summary = result.summary
    excess = result.equity.net_pnl - result.equity.interest
    assert summary.net_pnl == pytest.approx(summary.gross_pnl - summary.charges - summary.slippage)
    assert summary.sharpe == pytest.approx(excess.mean() / excess.std() * 252**0.5)
    assert summary.net_pnl_low < excess.sum() < summary.net_pnl_high
    assert opened.backtest("M&M", "short-straddle").summary.interest == 0 < summary.interest


def test_shares_that_are_called_away_are_paid_for_once(opened):
    result = opened.backtest("M&M", "+EQ -CE85d")
    trade = result.trades.iloc[0]
    _, call = result.legs[result.legs.trade == 0].itertuples()
    opening = opened.backtest("M&M", "+EQ -CE85d", last=trade.entry_date).summary
    assert call.exit_price > 0 and trade.slippage == pytest.approx(opening.slippage)
    # 0.1% of tax, and 0.25% of brokerage with GST.
    assert trade.charges - opening.charges == pytest.approx(-call.quantity * call.strike * (0.001 + 0.0025 * 1.18))


def test_deliveries_that_net_off_pay_less_brokerage():
    puts = Fills(
        day=["2026-03-30"] * 2,
        type=np.array(["PE", "PE"]),
        quantity=np.array([100.0, -300.0]),
        strike=np.array([900.0, 1000.0]),
        price=np.array([800.0, 800.0]),
    )
    together = expiry_charges(puts, False, Settings(), np.zeros(2))
    assert together.brokerage == pytest.approx([0.001 * 90_000, 0.001 * 100_000 + 0.0025 * 200_000])


def test_the_break_even_spread_uses_up_the_profit(market_home, tmp_path):
    shutil.copy(market_home.warehouse, tmp_path)

    def summary_at(half_spread, legs):
        (tmp_path / "nsevol.toml").write_text(f"[costs]\nunderlying_half_spread = {half_spread}")
        with nsevol.open(tmp_path) as market:
            return market.backtest("M&M", legs, lots=3).summary

    sides = {legs: summary_at(0.0005, legs) for legs in ("+FUT", "-FUT")}
    loser, winner = sorted(sides, key=lambda legs: sides[legs].net_pnl)
    assert sides[loser].break_even_spread is None
    assert summary_at(0.0005 * sides[winner].break_even_spread, winner).net_pnl == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("is_index", "volume", "costs", "points"),
    [
        (True, 100_000, {}, 1),
        (True, 300, {}, 5),
        (False, 100_000, {}, 5),
        (True, 100_000, {"underlying_half_spread": 0.001}, 25),
        (True, 100_000, {"underlying_half_spread": 0.001, "index_future_half_spread": 0.0001}, 2.5),
    ],
)
def test_a_busy_index_future_has_a_spread_of_its_own(is_index, volume, costs, points):
    future = Fills(day=["2026-03-27"], type=np.array(["FUT"]), quantity=65, strike=np.nan, price=np.array([25_000.0]))
    assert half_spreads(future, 25_000, volume, Settings(costs=costs), is_index) == pytest.approx(points)


def test_a_portfolio_pays_no_more_to_close_than_its_expiry_could_cost(opened, market):
    day = market.days[5]
    spread = opened.strategy("NIFTY", "-PE40d +PE25d", date=day, lots=1_000_000)
    lines = pd.DataFrame([vars(leg) for leg in spread.legs])[["expiry", "strike", "type", "quantity", "price"]]
    cost_to_close = opened.portfolio(lines.assign(symbol="NIFTY"), day).value_at_risk.cost_to_close
    assert cost_to_close == pytest.approx(worst_loss(lines.rename(columns={"price": "entry_price"})), rel=1e-3)
    assert cost_to_close < spread.costs.total


def test_a_box_whose_legs_are_stopped_apart_is_not_called_riskless(opened):
    box = "+CEatm -PEatm -CEatm+2 +PEatm+2"
    assert "no risk from the price" in opened.backtest("NIFTY", box).verdict
    stopped = opened.backtest("NIFTY", box, leg_stop="30%")
    assert "no risk from the price" not in stopped.verdict and stopped.summary.chance_if_fair > 0
