"""Frames in and out, managed trades, and a function in place of a rule."""

import io
import re
import traceback
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import nsevol
from tests.support.homes import ROOT
from tests.support.leg_stops import assert_leg_stops_match_the_rows

SIGNAL = "iv_30 > 0.25"


class Stream:
    """All that a Polars frame shows of itself here."""

    def __init__(self, frame):
        self.schema, self.__arrow_c_stream__ = None, pa.Table.from_pandas(frame).__arrow_c_stream__


def assert_adds_up(result):
    trades, legs = result.trades, result.legs
    assert result.equity.net_pnl.sum() == pytest.approx(trades.net_pnl.sum())
    of_legs = (legs.quantity * (legs.exit_price - legs.entry_price)).groupby(legs.trade).sum()
    np.testing.assert_allclose(of_legs + trades.hedge_pnl, trades.gross_pnl, atol=1e-3)


@pytest.mark.parametrize(
    "kind", [lambda frame: frame.set_index(["trade_date", "symbol"]), pa.Table.from_pandas, Stream]
)
def test_a_frame_is_a_table_and_a_condition(opened, kind):
    days = opened.panel(["iv_30"])
    mine = kind(days.assign(is_high=days.iv_30 > 0.25))
    joined = opened.sql(
        "from signals join mine using (trade_date, symbol) where is_high and symbol = $name", mine=mine, name="M&M"
    )
    assert len(joined) == ((days.iv_30 > 0.25) & (days.symbol == "M&M")).sum() > 0
    by_frame, by_sql = (opened.backtest("all", "short-straddle", when=each, days=5) for each in (mine, SIGNAL))
    pd.testing.assert_frame_equal(by_frame.trades, by_sql.trades)


def test_a_frames_rows_are_the_days_on_which_it_holds(opened, market):
    when, exit_when = (pd.DataFrame({"trade_date": [str(market.days[day])], "symbol": ["nifty"]}) for day in (3, 8))
    result = opened.backtest("NIFTY", "+FUT", when=when, exit_when=exit_when)
    assert result.trades[["entry_date", "exit_date"]].to_numpy().tolist() == [
        [pd.Timestamp(market.days[day]) for day in (4, 9)]
    ]
    assert result.to_dict()["rule"]["when"] == "a frame of 1 rows"


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda market: market.backtest("NIFTY", "+FUT", when=pd.DataFrame({"date": [1]})), "no column trade_date"),
        (
            lambda market: market.backtest(
                "NIFTY", "+FUT", when=pd.DataFrame({"trade_date": ["2001-01-01"], "symbol": ["X"]})
            ),
            "No row of the frame",
        ),
        (lambda market: market.sql("from signals", signals=pd.DataFrame({"a": [1]})), "another name"),
        (
            lambda market: market.backtest("NIFTY", "+FUT", when=market.panel("spot").eval("go = index % 2")),
            "go holds values that may mean yes and no",
        ),
        (lambda market: market.panel("is_hit"), "no such daily column"),
        (lambda market: market.backtest("NIFTY", lambda day: None, stop="50%"), "decides for itself"),
        (lambda market: market.backtest("NIFTY", "+CE", leg_stop="50%"), "sold options"),
        (lambda market: market.backtest("NIFTY", "+CE", weekday="someday"), "no day of the week"),
    ],
)
def test_a_mistake_is_explained(opened, ask, message):
    with pytest.raises(nsevol.NsevolError, match=message):
        ask(opened)


def test_a_panel_is_what_each_evening_showed(opened, market):
    day, columns = market.days[40], ["iv_30", "iv_rv_ratio", "sharpe"]
    panel = opened.panel(columns, day, day)
    assert list(panel) == ["trade_date", "symbol", *columns]
    assert panel.iv_rv_ratio.tolist() == opened.signals(day).sort_values("symbol").iv_rv_ratio.tolist()


def test_leg_stops_rest_against_the_open_and_the_high(opened, market_home):
    result = opened.backtest("M&M", "short-strangle", leg_stop="30%")
    assert assert_leg_stops_match_the_rows(market_home, result, "M&M", 0.3)[0] > 2
    assert_adds_up(result)


def test_a_trailing_stop_leaves_the_day_after_the_fall_from_the_best_close(opened):
    plain = opened.backtest("M&M", "+FUT").equity[:18]
    fall = plain.gross_pnl.cumsum().cummax() - plain.gross_pnl.cumsum()
    trade = opened.backtest("M&M", "+FUT", trail=f"Rs{fall[:15].max() - 1}").trades.iloc[0]
    assert (trade.exit_reason, trade.exit_date) == ("trail", plain.trade_date[fall[:15].idxmax() + 1])


def test_a_roll_moves_the_tested_side_to_the_rules_own_strike(opened):
    result = opened.backtest("M&M", "iron-condor", roll_delta=40)
    rolled = result.legs[(result.legs.closed_by == "roll") & (result.legs.quantity < 0)]
    assert len(rolled) > 0
    for old in rolled.itertuples():
        eve = result.equity.trade_date[result.equity.trade_date < old.closed].max()
        chain = opened.chain("M&M", eve, old.expiry).set_index("strike")
        assert abs(chain[f"{'call' if old.type == 'CE' else 'put'}_delta"][old.strike]) >= 0.4
        new = result.legs.query("trade == @old.trade and opened == @old.closed and type == @old.type and quantity < 0")
        assert new.strike.tolist() == [
            opened.strategy("M&M", f"-{old.type}25d", date=old.closed, expiry=old.expiry).legs[0].strike
        ]
    assert_adds_up(result)


def test_weekdays_conditions_expiries_and_management_can_be_swept(opened):
    assert set(opened.backtest("all", "+FUT", weekday="Tue,thursday", days=1).trades.entry_date.dt.day_name()) == {
        "Tuesday",
        "Thursday",
    }
    grid = [
        "weekday=mon,none expiry=1,2 leg-stop=50% trail=none roll-delta=45",
        "when=symbol in ('NIFTY', 'M&M'), iv_30 > 0.25",
    ]
    result = opened.backtest("all", "short-strangle", sweep=grid)
    assert (result.sweep.variants, set(result.sweep.ranked.when)) == (8, {"symbol in ('NIFTY', 'M&M')", "iv_30 > 0.25"})
    assert opened.backtest("all", "short-strangle", **result.sweep.best).summary.net_pnl == result.summary.net_pnl


@pytest.mark.parametrize("size", [{}, {"capital": "60L", "max_open": 6}])
def test_a_rule_written_as_a_function_gives_the_trades_of_its_flags(opened, size):
    def on_day(day):
        is_due = bool(day.positions) and day.positions[0].days_held >= 1
        return ["close"] * is_due + ["short-strangle"] * ((is_due or not day.positions) and day.facts.iv_30 > 0.25)

    # ALPHA lacks a strike on one day. The flags then close its trade, but the function's orders fail together.
    symbols = "NIFTY,M&M,CHARLIE,DELTA-CO,ECHO"
    written = opened.backtest(symbols, on_day, **size)
    flags = opened.backtest(symbols, "short-strangle", when=SIGNAL, days=2, **size)
    assert flags.summary.skipped == {}
    pd.testing.assert_frame_equal(written.trades.drop(columns="exit_reason"), flags.trades.drop(columns="exit_reason"))
    pd.testing.assert_frame_equal(written.equity, flags.equity)
    assert len(flags.trades) > 20


def test_a_function_sees_the_same_days_when_later_ones_are_cut_off(opened, market):
    def watch(last):
        seen = []

        def on_day(day):
            seen.append((day.date, day.positions, day.facts, day.chain().to_json(), day.chain(2).attrs))
            return None if day.positions else "straddle"

        opened.backtest("ALPHA", on_day, last=last)
        return seen

    part = watch(market.days[40])
    assert part == watch(None)[:41] and [each[0] for each in part] == market.days[:41]
    chain = opened.chain("ALPHA", market.days[40])
    np.testing.assert_allclose(pd.read_json(io.StringIO(part[-1][3])).put_fair_price, chain.put_fair_price)


def test_two_orders_cannot_both_count_as_closing_one_leg(opened, market):
    """The second purchase opens a position, and ten lots of that are more than the capital can margin."""
    orders = {market.days[0]: ["-1xFUT"], market.days[2]: ["+1xFUT"] * 10}
    result = opened.backtest("M&M", lambda day: orders.get(day.date), capital="20L", last=market.days[5])
    assert result.summary.skipped == {"too_little_capital": 1}
    assert (result.legs.quantity < 0).all()


def test_less_than_a_lot_has_no_closing_order(opened, market):
    def on_day(day):
        return replace(day.positions[0], lots=0.8).closing_order if day.positions else "+EQ"

    with pytest.raises(nsevol.NsevolError, match="less than a lot, and orders are in lots"):
        opened.backtest("M&M", on_day, last=market.days[3])


def test_part_of_a_leg_can_be_closed(opened, market):
    def on_day(day):
        if day.date == market.days[0]:
            return "-3PE25d"
        if day.date in market.days[2:4]:
            return day.positions[0].closing_order.replace("+3x", "+1x")
        return None

    result = opened.backtest("M&M", on_day)
    lot = opened.chain("M&M", market.days[0]).attrs["lot_size"]
    assert list(zip(result.legs.quantity, result.legs.closed.dt.date, strict=True)) == [
        (-lot, market.days[3]),
        (-2 * lot, market.days[4]),
    ]
    assert result.trades.exit_reason.tolist() == ["order"]
    assert_adds_up(result)


def test_the_wheel_of_the_docs_is_assigned_shares_and_has_them_called_away(opened):
    [code] = [
        each
        for each in re.findall(
            r"```python\n(.*?)```",
            (ROOT / "docs" / "reference" / "own-ideas.md").read_text(encoding="utf-8"),
            re.DOTALL,
        )
        if "def wheel" in each
    ]
    names = {}
    exec(code.partition("\n\n\nresult =")[0], names)
    result = opened.backtest("stocks", names["wheel"])
    shares = result.legs[result.legs.type == "EQ"]
    for held in shares.itertuples():
        [put] = result.legs.query("trade == @held.trade and type == 'PE' and closed == @held.opened").itertuples()
        assert (held.quantity, held.entry_price + put.exit_price * put.quantity / put.exit_quantity) == pytest.approx(
            (-put.exit_quantity, put.exit_strike)
        )
    assert len(shares) and (result.legs.type == "CE").any()
    assert_adds_up(result)


def test_assigned_calls_take_the_shares_that_cover_them_and_an_index_settles_in_cash(opened, market):
    for symbol, legs in (("M&M", "+EQ -CEatm-6"), ("NIFTY", "-PEatm+1 -CEatm-1")):
        result = opened.backtest(symbol, lambda day, legs=legs: legs if day.date == market.days[12] else None)
        assert (result.trades.exit_reason.tolist(), set(result.legs.closed_by)) == (["expiry"], {"expiry"})


@pytest.mark.parametrize("legs", ["+EQ -CEatm", "-CEatm +EQ", "+EQ +PEatm"])
def test_shares_beside_an_option_have_the_chance_at_fair_prices_that_a_rule_gives_them(opened, market, legs):
    evening = market.days[12]
    by_function = opened.backtest("M&M", lambda day: legs if day.date == evening else None, last="2025-01-30")
    by_rule = opened.backtest("M&M", legs, when=f"trade_date = '{evening}'", last="2025-01-30")
    assert by_function.summary.chance_if_fair == by_rule.summary.chance_if_fair < 0.9


def test_orders_that_could_not_be_filled_draw_a_warning(opened, market):
    result = opened.backtest("NIFTY", lambda day: "-PEatm+6" if day.date == market.days[12] else None)
    assert result.summary.skipped == {"no_market_price": 1}
    assert any("The function's orders could not be filled 1 time." in each for each in result.warnings)


def test_an_error_in_the_function_keeps_its_own_traceback_and_names_the_day(opened, market):
    def broken(day):
        return 1 / (day.date - market.days[5]).days and None

    with pytest.raises(ZeroDivisionError) as error:
        opened.backtest("NIFTY", broken)
    shown = "".join(traceback.format_exception(error.value))
    assert "in broken" in shown and f"NIFTY on {market.days[5]}" in shown


def test_a_close_and_the_legs_beside_it_fill_together_or_not_at_all(opened, market):
    def replacing_with(legs):
        orders = {market.days[0]: "+1FUT", market.days[2]: ["close", legs]}
        return opened.backtest("NIFTY", lambda day: orders.get(day.date), last=market.days[5])

    refused = replacing_with("-1CE999999")
    assert refused.trades.exit_reason.tolist() == ["open"]
    assert refused.summary.skipped == {"no_strike": 1}
    assert replacing_with("-1CE").trades.exit_reason.tolist() == ["order", "open"]


def test_a_functions_close_frees_its_place_for_an_entry_at_the_same_close(opened, market):
    """The index is the most traded, so its order comes first."""
    orders = {
        ("ALPHA", market.days[0]): "+1FUT",
        ("ALPHA", market.days[2]): "close",
        ("NIFTY", market.days[2]): "+1FUT",
    }
    result = opened.backtest("NIFTY,ALPHA", lambda day: orders.get((day.symbol, day.date)), max_open=1)
    assert result.trades.symbol.tolist() == ["ALPHA", "NIFTY"]


@pytest.mark.parametrize("legs", [["-1FUT", "+1CE80d"], ["+1CE80d", "-1FUT"]])
def test_deliveries_that_cancel_leave_no_shares_whichever_leg_comes_first(opened, market, legs):
    result = opened.backtest("stocks", lambda day: legs if day.date == market.days[15] else None)
    calls = result.legs[result.legs.type == "CE"]
    assert (calls.exit_price > 0).any()
    assert "EQ" not in set(result.legs.type)


def test_a_result_says_what_became_of_delivered_shares(opened):
    by_rule = opened.backtest("M&M", "+FUT")
    by_function = opened.backtest("M&M", lambda day: None if day.positions else "+FUT")
    assert (by_rule.summary.delivery, by_function.summary.delivery) == ("cash", "shares")
    assert "settled in cash" in str(by_rule)
    assert "were kept" in str(by_function)
    assert opened.backtest("NIFTY", "+FUT").summary.delivery is None


def test_a_hedge_that_closes_with_a_stopped_trade_is_no_leg_stop(opened):
    result = opened.backtest("all", "-CE", leg_stop="10%", hedge=True, lots=10)
    assert result.summary.leg_stops == (result.legs.closed_by == "leg_stop").sum() > 0
