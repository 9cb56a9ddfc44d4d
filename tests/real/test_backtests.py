"""Backtests on NSE's own prices."""

import numpy as np
import pandas as pd
import pytest

import nsevol
from pipelines.trading.positions.selection.named import NAMED
from tests.support.agreement import assert_commands_agree
from tests.support.homes import frame, rows, value
from tests.support.ledgers import assert_its_tradebook_gives_the_same_pnl, assert_pnl_is_cash_plus_holdings, run_rules
from tests.support.leg_stops import assert_leg_stops_match_the_rows
from tests.support.plain_backtest import plain_trades

RULES = {
    "short-straddle": ([(-1, "CE", None, 0), (-1, "PE", None, 0)], None),
    "short-strangle:16d": ([(-1, "CE", 0.16, 0), (-1, "PE", 0.16, 0)], 0.5),
    "-CEatm +CEatm/next": ([(-1, "CE", None, 0), (1, "CE", None, 1)], None),
}


def on(*homes):
    return pytest.mark.parametrize(
        "home",
        [pytest.param(name, marks=[pytest.mark.slow, pytest.mark.xdist_group(name)]) for name in homes],
        indirect=True,
    )


@pytest.fixture
def home(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def backtest(home):
    with nsevol.open(home.root) as market:
        yield market.backtest


@on("quarter", "winters")
@pytest.mark.parametrize("legs", RULES)
def test_every_trade_matches_a_plain_recomputation(home, backtest, legs):
    listed = {symbol for (symbol,) in rows(home, "select distinct symbol from signals")}
    plain_legs, stop, compared = *RULES[legs], 0
    for symbol in sorted(listed & {"NIFTY", "BANKNIFTY", "RELIANCE", "SBIN", "SAIL"}):
        result = backtest(symbol, legs, enter=12, stop=stop)
        assert result.equity.net_pnl.sum() == pytest.approx(result.trades.net_pnl.sum())
        ended = result.trades[(result.trades.exit_reason != "open")]
        ended = ended[
            ended.exit_date.isin(result.equity.trade_date) & ((ended.exit_date - ended.entry_date).dt.days < 30)
        ]
        expected = plain_trades(home, symbol, plain_legs, 12, stop)
        assert list(zip(ended.entry_date, ended.exit_date, strict=True)) == [each[:2] for each in expected]
        assert ended.gross_pnl.tolist() == pytest.approx([pnl for *_, pnl in expected], abs=0.5)
        compared += len(expected)
    assert compared >= 5


@on("quarter", "winters")
def test_a_long_and_a_short_mirror_each_other_before_costs(backtest):
    long, short = (backtest("all", f"{side}-strangle", enter=15) for side in ("long", "short"))
    pd.testing.assert_series_equal(long.equity.gross_pnl, -short.equity.gross_pnl)
    assert long.summary.trades >= 10


@on("quarter")
@pytest.mark.parametrize(
    ("symbol", "ex_date", "factor", "cut"), [("KOTAKBANK", "2026-01-14", 5, 0), ("ONGC", "2026-02-18", 1, 6.25)]
)
def test_a_position_crosses_an_ex_date_with_no_jump(home, backtest, symbol, ex_date, factor, cut):
    result = backtest(symbol, "+CEatm -PEatm +FUT", first=pd.Timestamp(ex_date) - pd.Timedelta(days=7))
    trade, (call, put, future) = result.trades.iloc[0], result.legs[result.legs.trade == 0].itertuples()
    final = value(home, "select min(spot) from expiries where symbol = ? and trade_date = ?", symbol, trade.exit_date)
    before = (final + cut) * factor  # in the terms of the entry
    assert (call.exit_strike, call.exit_quantity) == (call.strike / factor - cut, call.quantity * factor)
    expected = 2 * before - call.strike - call.entry_price + put.entry_price - future.entry_price
    assert trade.gross_pnl == pytest.approx(call.quantity * expected, abs=1)
    [move] = frame(
        home, "select log_return from daily_returns where symbol = ? and trade_date = ?", symbol, ex_date
    ).log_return
    on_the_day = result.equity.set_index("trade_date").gross_pnl[ex_date] / (2 * call.quantity * call.strike)
    assert on_the_day == pytest.approx(move + cut / call.strike, abs=0.005)


@on("demerger")
def test_a_demerger_ends_a_later_series_at_the_final_price(home, backtest):
    result = backtest("ITC", "+CEatm", expiry="2025-01-03")
    final = value(home, "select min(spot) from expiries where symbol = 'ITC' and trade_date = '2025-01-03'")
    trade, leg = result.trades.iloc[0], result.legs.iloc[0]
    assert (str(trade.exit_date.date()), trade.exit_reason) == ("2025-01-03", "expiry")
    assert leg.exit_price == pytest.approx(max(0, final - leg.strike))


@on("five_years")
def test_april_2014_ends_the_day_before_its_date(home, backtest):
    result = backtest("NIFTY", "+CE7000 +PE7000", first="2014-04-01", last="2014-04-30")
    final = value(home, "select min(spot) from expiries where symbol = 'NIFTY' and trade_date = '2014-04-23'")
    trade, (call, put) = result.trades.iloc[0], result.legs[result.legs.trade == 0].itertuples()
    assert (str(trade.exit_date.date()), trade.exit_reason) == ("2014-04-23", "expiry")
    assert call.exit_price + put.exit_price == pytest.approx(max(0, final - call.strike) + max(0, put.strike - final))


@on("quarter")
def test_the_backtest_picks_the_legs_that_strategy_does(home, backtest):
    with nsevol.open(home.root) as market:
        for legs in ("short-iron-condor:16d", "iron-fly", "calendar", "covered-call", "-PE50p +CE3% +CEatm+2/2"):
            judged, tested = (
                market.strategy("NIFTY", legs, date="2026-02-05"),
                backtest("NIFTY", legs, first="2026-02-05", last="2026-02-05"),
            )
            found = tested.legs[["strike", "quantity", "entry_price"]].fillna(0).to_numpy().ravel()
            assert found == pytest.approx(
                [each for leg in judged.legs for each in (leg.strike or 0, leg.quantity, leg.price)]
            )
            assert tested.trades.loc[0, ["margin", "charges", "slippage"]].tolist() == pytest.approx(
                [judged.margin.total, judged.charges.total, judged.costs.total - judged.charges.total]
            )


@on("quarter", "five_years")
def test_the_commands_agree_on_random_trades(home):
    random, outcomes = np.random.default_rng(31), []
    days = frame(
        home,
        """select trade_date, symbol, lead(trade_date, 4) over (partition by symbol order by trade_date)
           from signals order by all""",
    )
    with nsevol.open(home.root) as market:
        for day, symbol, later in days.dropna().sample(20, random_state=random).itertuples(index=False):
            legs, expiry = (
                random.choice([name for name in NAMED if "EQ" not in NAMED[name].legs]),
                random.choice([1, 1, 2]),
            )
            outcomes.append(assert_commands_agree(market, symbol, legs, day.date(), later.date(), expiry))
    assert len(set(outcomes)) > 1 and "traded" in outcomes
    assert "left_out" not in outcomes


@on("indices")
def test_leg_stops_match_a_plain_recomputation(home, backtest):
    result = backtest("NIFTY", "short-strangle:16d", expiry="weekly", enter=4, leg_stop="100%", last="2024-12-26")
    stopped, gapped, _ = assert_leg_stops_match_the_rows(home, result, "NIFTY", 1.0)
    assert stopped > 50 and gapped > 5  # so that both kinds of fill were compared


@on("quarter")
def test_a_study_of_rich_vol_gives_the_known_figures_and_random_signals_nothing(home):
    with nsevol.open(home.root) as market:
        found, days, random = market.study("iv_rv_ratio"), market.panel("iv_30").iloc[:, :2], np.random.default_rng(35)
        codes = pd.factorize(days.symbol)[0]
        signals = (random.random(len(days))[codes if lasts else days.index] for lasts in (True, False) * 20)
        assert np.mean([abs(market.study(days.assign(value=each)).t) > 2 for each in signals]) <= 0.1
    # An independent calculation gave 0.10 with a t of 2.1, and 5.6% between the top and bottom fifths.
    assert (found.rank_correlation, found.top_less_bottom) == pytest.approx((0.1, 0.056), abs=0.025)
    assert 1.4 < found.t < 2.8


@on("quarter")
@pytest.mark.parametrize("legs", ["short-strangle +FUT/2 +EQ", "-CEatm+3/2 +PE"])
def test_the_ledgers_identities_hold_through_real_splits(home, legs):
    with nsevol.open(home.root) as market:
        ran = run_rules(market, "MCX,KOTAKBANK,ANGELONE,ITC,VEDL,NIFTY", (legs, {"hedge": True, "lots": 4}))
        assert_pnl_is_cash_plus_holdings(ran)
        assert_its_tradebook_gives_the_same_pnl(market, ran)
