"""The move that is expected on results, and all that rests on it."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nsevol
from pipelines.simulate.files import write_market
from pipelines.simulate.market import EARNINGS_MOVE, simulate_market
from tests.support.homes import build, frame, rows, value
from tests.support.processes import nsevol as command
from tests.support.samples import write

SYMBOL, RESULTS_DAY = "ALPHA", 6


@pytest.fixture(scope="module")
def unpriced():
    """A share with a date for results, of which its options know nothing."""
    market = simulate_market(days=12, symbols=2, first_day=pd.Timestamp("2025-03-03").date())
    return replace(market, earnings=np.zeros_like(market.earnings), long_over_short=np.ones(2))


@pytest.fixture(scope="module")
def unpriced_files(unpriced, tmp_path_factory):
    write_market(unpriced, folder := tmp_path_factory.mktemp("unpriced"), by_month=True)
    return folder


def dates_file(folder, *days):
    return write(folder, "results.csv", "symbol,results_date\n" + "".join(f"{SYMBOL},{day:%F}\n" for day in days))


@pytest.fixture(scope="module")
def home(unpriced, unpriced_files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    return build(folder / "home", unpriced_files, dates_file(folder, unpriced.days[RESULTS_DAY]))


def test_a_move_that_is_not_priced_is_assumed_and_marked(home, unpriced):
    days = frame(home, "from implied_vol where symbol = ? order by trade_date", SYMBOL)
    before, after = days[: RESULTS_DAY + 1], days[RESULTS_DAY + 1 :]
    assert before.earnings_move.isna().all() and set(before.expected_earnings_move_source) == {"assumed"}
    # A curve with no bump pulls it below the usual 0.12 of the vol.
    assert (before.expected_earnings_move / before.iv_30).between(0.06, 0.125).all()
    assert (before.iv_30_ex_earnings < before.iv_30).all()
    assert after.expected_earnings_move.isna().all() and after.iv_30_ex_earnings.equals(after.iv_30)


def test_with_no_dates_loaded_a_share_has_no_vol_without_results(unpriced_files, tmp_path):
    home = build(tmp_path, unpriced_files, up_to="implied_vol")
    query = "select distinct symbol, iv_30_ex_earnings = iv_30, expected_earnings_move from implied_vol order by 1"
    assert rows(home, query) == [(SYMBOL, None, None), ("NIFTY", True, None)]


@pytest.mark.parametrize(("jump", "least", "most"), [(0.1, 1.3, 2.5), (0.0, 0.6, 0.9)])
def test_a_shares_own_past_results_take_over(jump, least, most, home, unpriced, unpriced_files, tmp_path):
    """Ten quarters at a vol of 24%. Jumps of a tenth are 0.42 of that vol, where the usual share is 0.13."""
    days = pd.bdate_range(end="2025-02-28", periods=680)
    returns = np.resize([0.015, -0.015], len(days))
    meetings = np.arange(40, len(days) - 5, 63)[:10]
    returns[meetings + 1] += jump
    closes = np.exp(returns.cumsum())
    closes *= unpriced.previous_close[0, 1] / closes[-1]
    history = write(tmp_path, f"{SYMBOL}.csv", pd.DataFrame({"date": days, "close": closes}).to_csv(index=False))
    dates = dates_file(tmp_path, *days[meetings], unpriced.days[RESULTS_DAY])
    with_past = build(tmp_path / "home", unpriced_files, history, dates, up_to="implied_vol")
    query = "from implied_vol where symbol = ? order by trade_date"
    found, assumed = (frame(each, query, SYMBOL).iloc[0] for each in (with_past, home))
    assert found.expected_earnings_move_source == "past_results"
    # Ten results count for 10 / 18, so the prior is 2.5 or 0.67 times the usual. The flat curve then lowers a high one.
    assert least < found.expected_earnings_move / assumed.expected_earnings_move < most


def test_the_vol_without_results_is_the_steadier_and_gives_a_ratio(market_home):
    days = frame(market_home, "from implied_vol join signals using (trade_date, symbol) order by trade_date")
    shares = days[days.symbol != "NIFTY"]
    changes = shares.groupby("symbol")[["iv_30", "iv_30_ex_earnings"]].diff()
    assert changes.iv_30_ex_earnings.std() < changes.iv_30.std()
    np.testing.assert_allclose(days.iv_rv_ratio_ex_earnings, days.iv_30_ex_earnings / days.rv_30)
    assert (days.earnings_move.notna() == (days.expected_earnings_move_source == "measured")).all()


def test_the_priced_move_covers_the_days_of_the_move_made(market, market_home):
    outcomes = frame(market_home, "from earnings_outcomes where status = 'ok'")
    assert len(outcomes) >= 4 and outcomes.expected_earnings_move.median() == pytest.approx(EARNINGS_MOVE, rel=0.2)
    for each in outcomes.itertuples():
        eve, place = market.days.index(each.trade_date.date()), market.symbols.index(each.symbol)
        ordinary = each.priced_move**2 - each.expected_earnings_move**2
        closed_days = (market.days[eve + 2] - market.days[eve]).days - 2
        true_vol = np.sqrt(market.ordinary_variance(eve, np.array(place), 30 / 365) * 365 / 30)
        # Two sessions at the simulator's 30-day vol, within the error of the jump that was taken out of it.
        assert np.sqrt(ordinary / (2 + 0.15 * closed_days) * 269) == pytest.approx(true_vol, rel=0.12)


def test_var_has_the_assumed_jump_and_says_so(home, unpriced):
    with nsevol.open(home.root) as market:
        calm, due = (market.strategy(SYMBOL, "+FUT", date=unpriced.days[day]) for day in (RESULTS_DAY - 4, RESULTS_DAY))
        held = pd.DataFrame({"symbol": [SYMBOL], "type": ["EQ"], "quantity": [100], "price": [1200.0]})
        book = market.portfolio(held, date=unpriced.days[RESULTS_DAY])
    in_calm, when_due = (each.value_at_risk.one_day_var / each.legs[0].quantity / each.spot for each in (calm, due))
    assert when_due > 1.3 * in_calm  # A move of 0.06 of the vol or more is as large as an ordinary day.
    assert ["move is assumed" in " ".join(each.warnings) for each in (calm, due, book)] == [False, True, True]


def test_a_trade_can_be_held_through_results_and_one_that_leaves_early_is_warned(home, unpriced):
    with nsevol.open(home.root) as market:
        early = market.backtest(SYMBOL, "short-straddle", results="before", days=1)
        through = market.backtest(SYMBOL, "short-straddle", results="through")
    [trade] = through.trades.itertuples()
    assert (trade.entry_date.date(), trade.exit_date.date(), trade.exit_reason) == (
        unpriced.days[RESULTS_DAY - 1],
        unpriced.days[RESULTS_DAY + 1],
        "results",
    )
    assert ["--results through" in " ".join(each.warnings) for each in (early, through)] == [True, False]


def test_results_are_known_on_a_homes_first_day(unpriced, unpriced_files, tmp_path):
    home = build(tmp_path / "home", unpriced_files, dates_file(tmp_path, unpriced.days[1]))
    with nsevol.open(home.root) as market:
        before, avoid = (market.backtest(SYMBOL, "short-straddle", results=each) for each in ("before", "avoid"))
    assert before.trades.entry_date.dt.date.tolist() == [unpriced.days[0]]
    assert avoid.trades.entry_date.min().date() == unpriced.days[2]


def test_signals_marks_a_ratio_that_rests_on_an_assumed_move(market_home):
    day = value(market_home, "select max(trade_date) from implied_vol where expected_earnings_move_source = 'assumed'")
    records = json.loads(command(market_home, "signals", "--date", day, "--format", "json").stdout)
    lines = {line.split()[0]: line for line in command(market_home, "signals", "--date", day).stdout.splitlines()}
    assert any(record["expected_earnings_move_source"] == "assumed" for record in records)
    for record in (record for record in records if record["next_earnings_date"]):
        mark = " " if record["expected_earnings_move_source"] == "measured" else "~"
        assert f"{mark}{record['iv_rv_ratio_ex_earnings']:.2f}" in lines[record["symbol"]]
