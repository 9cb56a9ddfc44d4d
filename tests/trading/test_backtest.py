import json
from dataclasses import replace
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import nsevol
from analytics.series.bootstrap import interval_of_sum
from nsevol.cli import app
from pipelines.common.errors import UsageError
from pipelines.simulate.files import write_market
from pipelines.simulate.market import simulate_market
from pipelines.trading.backtest import batches
from pipelines.trading.backtest.limits import Limit, as_limit
from tests.support.homes import build, futures_home
from tests.support.plain_backtest import plain_trades
from tests.support.samples import write


@pytest.fixture
def backtest(opened):
    return opened.backtest


@pytest.fixture(scope="module")
def known_premium(tmp_path_factory):
    """Half the shares' options are priced at 1.25 times their true vol, and half at it."""
    market = simulate_market(days=190, symbols=9, strikes_per_expiry=15, first_day=date(2025, 1, 1))
    ratio = np.where(np.arange(9) % 2, 1.25, 1.0)
    market = replace(market, short_vol=market.realized_vol * ratio, long_over_short=np.ones(9))
    folder = tmp_path_factory.mktemp("premium")
    write_market(market, folder / "files", by_month=True)
    with nsevol.open(build(folder / "home", folder / "files").root) as opened:
        yield market, opened.backtest


def test_trades_match_a_plain_recomputation(backtest, market_home):
    trades = backtest("M&M", "short-strangle:25d", enter=10, stop="40%").trades.query("exit_reason != 'open'")
    expected = plain_trades(market_home, "M&M", [(-1, "CE", 0.25, 0), (-1, "PE", 0.25, 0)], 10, 0.4)
    assert trades.gross_pnl.tolist() == pytest.approx([pnl for *_, pnl in expected])
    assert len(expected) == 3


@pytest.mark.parametrize("more", [{}, {"hedge": True, "lots": 10}, {"capital": "50L", "max_open": 3, "target": 0.3}])
def test_the_days_add_up_to_the_trades_and_the_trades_to_their_legs(backtest, more):
    result = backtest("all", "short-strangle", **more)
    trades, legs = result.trades, result.legs
    for name in ("gross_pnl", "charges", "slippage", "net_pnl"):
        assert result.equity[name].sum() == pytest.approx(trades[name].sum())
    of_legs = (legs.quantity * (legs.exit_price - legs.entry_price)).groupby(legs.trade).sum()
    np.testing.assert_allclose(of_legs + trades.hedge_pnl, trades.gross_pnl, atol=1e-4)
    assert result.months.total.sum() == pytest.approx(result.summary.net_pnl)


def test_cutting_the_days_off_changes_nothing_earlier(backtest, market):
    rule = {"hedge": True, "lots": 7, "stop": 0.5, "when": "iv_30 > 0.2", "results": "avoid"}
    whole = backtest("all", "short-straddle", **rule)
    for cut in (12, 34, 35, 57):
        part = backtest("all", "short-straddle", last=market.days[cut], **rule)
        pd.testing.assert_frame_equal(part.equity, whole.equity[: cut + 1], check_exact=True)
        closed = part.trades[part.trades.exit_reason != "open"]
        pd.testing.assert_frame_equal(closed, whole.trades.loc[closed.index], check_exact=True)


def test_batches_change_nothing(backtest, monkeypatch):
    whole = backtest("all", "iron-condor", enter=25, hedge=True)
    monkeypatch.setattr(batches, "_LISTINGS_PER_BATCH", 150)
    sliced = backtest("all", "iron-condor", enter=25, hedge=True)
    for name in ("trades", "legs", "equity"):
        pd.testing.assert_frame_equal(getattr(sliced, name), getattr(whole, name), rtol=1e-12)


def test_a_condition_trades_at_the_next_close(backtest, market):
    when, exit_when = (f"trade_date = '{market.days[day]}'" for day in (3, 8))
    [trade] = backtest("NIFTY", "+FUT", when=when, exit_when=exit_when).trades.itertuples()
    assert (trade.entry_date.date(), trade.exit_date.date(), trade.exit_reason) == (*market.days[4:10:5], "condition")


@pytest.mark.parametrize(
    "when",
    [
        "symbol in (select symbol from signal_outcomes where is_hit)",
        'exists (from "Earnings_Outcomes")',
        "exists (from query_table('signal_' || 'outcomes'))",
        "premium > 0",
        "lead(spot) over () > spot",
        "true) union all (from signals",
    ],
)
def test_a_condition_that_looks_ahead_or_is_none_is_refused(backtest, when):
    with pytest.raises(UsageError, match=r"look ahead|not a condition"):
        backtest("NIFTY", "+FUT", when=when)


def test_each_exit_happens_when_it_should(backtest, market_home):
    assert set(backtest("NIFTY", "+CE", days=3).trades.query("exit_reason == 'days_held'").days_held) == {3}
    early = backtest("NIFTY", "+CE", enter=8, exit=2).trades.query("exit_reason != 'open'")
    assert set(zip(early.exit_reason, early.days_held, strict=True)) <= {("before_expiry", 6), ("before_expiry", 7)}


@pytest.mark.parametrize(("limit", "sign"), [("stop", -1), ("target", 1)])
def test_a_limit_that_one_close_reaches_is_filled_at_the_next(backtest, limit, sign):
    unmanaged = backtest("M&M", "-FUT").equity
    so_far = unmanaged.gross_pnl.cumsum()[:15]
    rupees = (sign * so_far).max() - 1
    assert rupees > 0
    filled = (sign * so_far).idxmax() + 1
    trade = backtest("M&M", "-FUT", **{limit: f"Rs{rupees}"}).trades.iloc[0]
    assert (trade.exit_reason, trade.exit_date) == (limit, unmanaged.trade_date[filled])
    assert trade.gross_pnl == pytest.approx(unmanaged.gross_pnl[: filled + 1].sum())


def test_results_are_traded_or_avoided(backtest, market):
    meetings = {(market.symbols[symbol], market.calendar[day]) for day, symbol in np.argwhere(market.earnings)}

    def spans_results(trades):
        return [
            any(
                symbol == each.symbol and each.entry_date.date() < day <= each.exit_date.date()
                for symbol, day in meetings
            )
            for each in trades.itertuples()
        ]

    before, avoiding = (backtest("stocks", "straddle", results=how, days=2) for how in ("before", "avoid"))
    closed = before.trades[before.trades.exit_reason != "open"]
    assert spans_results(closed).count(True) == len(closed) >= 4
    assert not any(spans_results(avoiding.trades))
    assert avoiding.summary.skipped["results_ahead"] > 0


def test_capital_is_shared_out_by_margin(backtest):
    result = backtest("all", "short-strangle", capital="60L", max_open=3)
    assert result.equity.open_trades.max() == 3
    assert result.trades.margin.between(15e5, 20e5).mean() > 0.7
    assert result.trades.margin.max() <= 20e5
    assert result.summary.skipped["too_many_open"] > 0
    assert set(backtest("NIFTY", "+FUT", capital=1000).summary.skipped) == {"too_little_capital"}


def test_a_split_leaves_a_synthetic_future_worth_the_move(backtest, market):
    result = backtest("ALPHA", "+CEatm -PEatm +EQ", first=market.days[market.split_day - 2])
    trade, (call, put, shares) = result.trades.iloc[0], result.legs[result.legs.trade == 0].itertuples()
    final = 5 * market.close[market.days.index(trade.exit_date.date()), 1]
    expected = 2 * final - call.strike - call.entry_price + put.entry_price - shares.entry_price
    assert (trade.gross_pnl, call.exit_quantity) == (pytest.approx(call.quantity * expected), 5 * call.quantity)


def test_a_relabelled_expiry_is_followed_by_a_backtest_and_a_portfolio(tmp_path):
    days = [("2025-03-20", "2025-03-27", 1000), ("2025-03-21", "2025-03-25", 1010), ("2025-03-25", "2025-03-25", 1030)]
    with nsevol.open(futures_home(tmp_path, days).root) as market:
        [trade] = market.backtest("M&M", "+FUT").trades.itertuples()
        line = pd.DataFrame({"symbol": ["M&M"], "expiry": ["2025-03-27"], "quantity": [250], "price": [1000]})
        [position] = market.portfolio(line, "2025-03-21").positions
    assert (trade.exit_reason, trade.gross_pnl, trade.exit_date.day) == ("expiry", 250 * 30, 25)
    assert (position.expiry, position.open_pnl) == (date(2025, 3, 25), 2500)
    # Opening, and then delivery: 0.1% of tax, 0.015% of stamp duty, and 0.25% of brokerage with GST.
    assert trade.charges == pytest.approx(1.18 * (20 + 250e3 * 193e-7) + 5 + 257_500 * (0.00115 + 0.0025 * 1.18))


@pytest.mark.parametrize(("is_priced", "reason", "pnl"), [(True, "expiry", 250 * 50), (False, "no_data", 250 * 10)])
def test_an_expiry_in_a_hole_is_settled_at_the_close_if_that_is_known(tmp_path, is_priced, reason, pnl):
    days = [("2025-03-10", "2025-03-27", 1000), ("2025-03-11", "2025-03-27", 1010), ("2025-04-15", "2025-04-24", 1100)]
    closes = write(tmp_path, "prices.csv", "Date,Symbol,Close\n2025-03-26,M&M,1040\n2025-03-27,M&M,1050\n")
    with nsevol.open(futures_home(tmp_path, days, *[closes] * is_priced).root) as market:
        trade = market.backtest("M&M", "+FUT").trades.iloc[0]
    assert (trade.exit_reason, trade.gross_pnl, trade.exit_date.date()) == (reason, pnl, date(2025, 3, 27))


def test_a_functions_order_across_a_hole_is_counted_as_refused(tmp_path):
    days = [("2025-03-10", "2025-03-27", 1000), ("2025-04-15", "2025-04-24", 1100)]
    with nsevol.open(futures_home(tmp_path, days).root) as market:
        summary = market.backtest("M&M", lambda day: "+FUT").summary
    assert (summary.trades, summary.skipped) == (0, {"day_not_loaded": 1})


def test_no_trade_opens_in_a_ban(tmp_path):
    days = [("2025-03-10", "2025-03-27", 1000), ("2025-03-11", "2025-03-27", 1010)]
    bans = write(tmp_path, "fo_secban.csv", "Securities in Ban For Trade Date 10-MAR-2025:\n1,M&M\n")
    with nsevol.open(futures_home(tmp_path, days, bans).root) as market:
        result = market.backtest("M&M", "+FUT")
    assert (result.summary.skipped, result.legs.entry_price.tolist()) == ({"banned": 1}, [1010])


@pytest.mark.xdist_group("premium")
def test_a_hedged_straddle_earns_the_premium_and_without_one_nothing(known_premium):
    market, backtest = known_premium
    rich, fair = (backtest(market.symbols[first::2], "short-straddle", hedge=True, lots=50) for first in (1, 2))
    # A straddle is nearly in proportion to its vol, so it is sold for a fifth more than it pays. Results, which are
    # priced fairly, dilute that by a tenth.
    assert rich.summary.gross_pnl / -rich.trades.net_debit.sum() == pytest.approx(0.18, abs=0.05)
    assert rich.summary.gross_pnl_low > 0
    assert rich.summary.chance_if_fair < 0.025 < fair.summary.chance_if_fair
    assert fair.summary.gross_pnl_low < 0 < fair.summary.gross_pnl_high
    assert (
        rich.equity.gross_pnl.std()
        < 0.7 * backtest(market.symbols[1::2], "short-straddle", lots=50).equity.gross_pnl.std()
    )


@pytest.mark.xdist_group("premium")
def test_a_sweep_over_noise_claims_no_edge(known_premium):
    market, backtest = known_premium
    grid = "delta=15,25,35 enter=5,10,15 stop=50%,none target=50%,none"
    result = backtest(market.symbols[2::2], "short-strangle", sweep=grid)
    sweep, best = result.sweep, result.sweep.ranked.iloc[0]
    assert (sweep.variants, sweep.has_edge, best.earlier_sharpe) == (36, False, sweep.ranked.earlier_sharpe.max())
    alone = backtest(
        market.symbols[2::2], f"short-strangle:{best.delta}d", enter=best.enter, stop=best.stop, target=best.target
    )
    assert alone.summary.net_pnl == result.summary.net_pnl == pytest.approx(best.earlier_net_pnl + best.later_net_pnl)


@pytest.mark.xdist_group("premium")
def test_a_study_finds_the_planted_premium_and_seldom_a_random_one(known_premium):
    market, backtest = known_premium
    opened, random = backtest.__self__, np.random.default_rng(35)
    days = opened.panel(["iv_30"])[["trade_date", "symbol"]]
    planted = opened.study(days.assign(value=days.symbol.isin(market.symbols[1::2])), quantiles=2)
    # A fifth of the premium is spread over the straddle's life, of which ten sessions are about half.
    # Shuffling nine symbols can give no t above the root of 8.
    assert planted.t > 2 and 0.05 < planted.top_less_bottom < 0.15
    assert opened.study(days.assign(value=-1 * days.symbol.isin(market.symbols[1::2])), quantiles=2).t == pytest.approx(
        -planted.t
    )
    lasting = (days.symbol.map(dict(zip(market.symbols, random.random(9), strict=True))) for _ in range(30))
    assert np.mean([abs(opened.study(days.assign(value=each)).t) > 2 for each in lasting]) <= 0.1
    by_sql = opened.study("iv_30", symbols="NIFTY", hold=5)
    assert (by_sql.sorts, by_sql.t) == ("days", opened.study(opened.panel("iv_30"), symbols="NIFTY", hold=5).t)
    assert (by_sql.quantiles.net_return < by_sql.quantiles.gross_return).all() and len(by_sql.plot().data) == 3


@pytest.mark.parametrize(("days", "linked"), [(60, 1), (60, 5), (500, 10)])
def test_the_interval_covers_the_truth_when_days_overlap(days, linked):
    noise = np.random.default_rng(5).standard_normal((400, days + linked - 1))
    series = np.lib.stride_tricks.sliding_window_view(noise, linked, axis=1).sum(axis=2)
    covered = np.mean([low < 0 < high for low, high in (interval_of_sum(each, 2 * linked) for each in series)])
    assert 0.9 <= covered <= 0.985


@pytest.mark.parametrize(
    ("typed", "limit"),
    [
        ("50%", Limit(0.5)),
        ("2x", Limit(2)),
        (0.5, Limit(0.5)),
        ("₹5,000", Limit(5000, True)),
        ("5k", Limit(5000, True)),
    ],
)
def test_a_stop_is_a_share_of_the_premium_or_rupees(typed, limit):
    assert as_limit(typed) == limit


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"stop": 50}, "50 is no stop or target. Write 50%"),
        ({"enter": 2, "exit": 2}, "--enter must be the larger"),
        ({"expiry": "soon"}, "'soon' is not a date"),
        ({"capital": "1L", "lots": 2}, "--capital sizes each trade by its margin"),
        ({"sweep": "vega=1"}, "vega: a sweep is over .*delta"),
        ({"sweep": "delta=0"}, "delta=0: not a whole number"),
    ],
)
def test_a_wrong_rule_is_explained(backtest, more, message):
    with pytest.raises(UsageError, match=message):
        backtest("NIFTY", "strangle", **more)


def test_every_format_shows_the_same_backtest(market_home, tmp_path):
    words = ["backtest", "NIFTY,m&m", "-PE25d", "--sweep", "delta=20,30", "--when", "symbol <> '</script>'"]
    for ending in ("json", "xlsx", "html", "csv", "txt"):
        output = ["--output", str(tmp_path / f"out.{ending}"), "--home", str(market_home.root)]
        assert CliRunner().invoke(app, [*words, *output], catch_exceptions=False).exit_code == 0
    document, book = json.loads((tmp_path / "out.json").read_text()), openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert dict(book["Summary"].values)["net_pnl"] == pytest.approx(document["summary"]["net_pnl"])
    assert book["Trades"].max_row - 1 == len(document["trades"]) == document["summary"]["trades"]
    assert len(pd.read_csv(tmp_path / "out.csv")) == document["sweep"]["variants"] == 2
    assert "'</script>'" not in (tmp_path / "out.html").read_text()
    assert "2 variants" in (tmp_path / "out.txt").read_text()


def test_a_calendars_second_leg_is_in_the_very_next_month(backtest):
    months = backtest("NIFTY", "calendar", expiry=2, days=1).legs.groupby("trade").expiry.agg(["min", "max"])
    assert len(months) > 20 and (months["max"] - months["min"]).dt.days.between(26, 37).all()
