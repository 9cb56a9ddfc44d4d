"""A sweep walked forward, legs as a thing to sweep, and trades grouped by a fact at entry."""

from dataclasses import replace

import pandas as pd
import pytest

import nsevol
from pipelines.report.results import page_of
from pipelines.trading.backtest.grid import variants_of
from pipelines.trading.backtest.rule import read_rule

LEGS = ["+FUT", "-FUT", "short-straddle", "straddle"]


@pytest.fixture(scope="module")
def walked(opened):
    return opened.backtest("NIFTY", None, days=3, sweep={"legs": LEGS}, folds=3)


def test_each_fold_trades_what_had_done_best_before_it(opened, market, walked):
    folds = walked.sweep.folds
    assert folds["first"].dt.date.tolist() == [market.days[17], market.days[35], market.days[52]]
    for number, fold in enumerate(folds.to_dict("records"), start=1):
        eve = market.days[market.days.index(fold["first"].date()) - 1]
        sharpes = {legs: opened.backtest("NIFTY", legs, days=3, last=eve).summary.sharpe for legs in LEGS}
        assert (fold["legs"], fold["earlier_sharpe"]) == (
            max(sharpes, key=sharpes.get),
            pytest.approx(max(sharpes.values())),
        )
        entries = walked.trades.entry_date[walked.trades.rule_name == f"Fold {number}"]
        assert set(entries.between(fold["first"], fold["last"])) == {True}


def test_only_the_later_periods_are_counted_and_one_trade_is_held_at_a_time(market, walked):
    assert walked.equity.trade_date[0].date() == walked.sweep.first_later_date == market.days[17]
    assert walked.summary.net_pnl == pytest.approx(walked.sweep.folds.net_pnl.sum())
    assert walked.summary.net_pnl == pytest.approx(walked.sweep.later_net_pnl)
    assert walked.equity.open_trades.max() == 1


@pytest.mark.parametrize("money", [{}, {"capital": "50L"}, {"capital": "50L", "compound": True}])
def test_walking_one_variant_forward_is_a_backtest_from_the_first_later_day(opened, market, money):
    walked = opened.backtest("NIFTY,ECHO", "short-strangle", sweep="days=7", folds=2, **money)
    plain = opened.backtest("NIFTY,ECHO", "short-strangle", days=7, first=market.days[23], **money)
    pd.testing.assert_frame_equal(walked.equity, plain.equity)
    # The simulation's draws are fixed by the session, and these two count sessions from different days.
    assert walked.summary.chance_if_fair == pytest.approx(plain.summary.chance_if_fair, abs=0.01)
    assert replace(walked.summary, chance_if_fair=None) == replace(plain.summary, chance_if_fair=None)


@pytest.mark.parametrize("folds", [None, 1])
def test_later_days_whose_condition_is_unknown_are_not_judged(opened, market, folds):
    """Only 5 of the later days can be traded, and an interval needs 15."""
    when = f"case when trade_date < '{market.days[20]}' or trade_date >= '{market.days[-6]}' then true end"
    sweep = opened.backtest("NIFTY", "+FUT", when=when, sweep="days=1", folds=folds).sweep
    assert (sweep.later_net_pnl_low, sweep.later_net_pnl_high) == (None, None)


def test_a_variant_that_was_chosen_on_no_trades_is_said_to_be(opened, market, walked):
    result = opened.backtest("NIFTY", "+FUT", when=f"trade_date > '{market.days[55]}'", sweep="days=1,2")
    assert result.warnings[0].startswith(f"No variant traded before {result.sweep.first_later_date}")
    assert not any("No variant traded" in warning for warning in walked.warnings)


@pytest.mark.parametrize("sweep", [[" "], 5, [5]])
def test_a_sweep_of_nothing_is_refused(opened, sweep):
    with pytest.raises(nsevol.NsevolError, match="The sweep names no option"):
        opened.backtest("NIFTY", "+FUT", sweep=sweep)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"folds": 2}, "Give --sweep too"),
        ({"folds": 4, "sweep": "days=1,2"}, "Give fewer folds"),
        ({"folds": 0}, "from 1"),
    ],
)
def test_folds_that_cannot_be_made_are_refused(opened, more, message):
    with pytest.raises(nsevol.NsevolError, match=message):
        opened.backtest("NIFTY", "+FUT", **more)


def test_swept_legs_keep_the_commas_between_their_own_strikes():
    grid = ["days=2 legs=iron-condor:16d,5d,short-strangle:10d,-CE16d +CE5d;-23000CE,2CE"]
    assert [variant.rule.legs for variant in variants_of(read_rule("NIFTY", "", {}), grid)] == [
        "iron-condor:16d,5d",
        "short-strangle:10d",
        "-CE16d +CE5d",
        "-23000CE",
        "2CE",
    ]


def test_groups_are_the_trades_that_the_same_condition_would_let_in(opened):
    rule = {"symbols": "all", "legs": "short-straddle", "days": 1}
    plain, grouped = opened.backtest(**rule), opened.backtest(**rule, by="iv_30 > 0.27")
    pd.testing.assert_frame_equal(grouped.trades, plain.trades)
    groups = grouped.groups.set_index("group")
    assert groups.index.tolist() == ["false", "true", "unknown"]
    assert groups.net_pnl.sum() == pytest.approx(plain.summary.net_pnl)
    filtered = opened.backtest(**rule, when="iv_30 > 0.27").summary
    assert (groups.trades["true"], groups.net_pnl["true"]) == (filtered.trades, pytest.approx(filtered.net_pnl))


def test_many_numbers_are_put_in_five_ranges_and_equal_ones_stay_together(opened):
    rule = {"symbols": "all", "legs": "+FUT", "days": 1}
    ranges = opened.backtest(**rule, by="entry_vol").groups
    assert len(ranges) == 5
    assert ranges.trades.max() - ranges.trades.min() <= 1
    floored = opened.backtest(**rule, by="greatest(spot_change, 0)").groups
    assert floored.group.str.match(r"0( to|$)").sum() == 1


def test_a_few_trades_do_not_each_get_a_group_of_their_own(opened):
    result = opened.backtest("NIFTY", "+FUT", days=7, by="entry_vol")
    assert (5 < result.summary.trades <= 12, len(result.groups)) == (True, 5)


@pytest.mark.parametrize(
    ("by", "message"),
    [("vix", "There is no column vix"), ("iv_rank_252", "unknown for every trade"), ("1); select (2", "is not a")],
)
def test_a_fact_that_cannot_group_is_refused(opened, by, message):
    with pytest.raises(nsevol.NsevolError, match=message):
        opened.backtest("NIFTY", "+FUT", by=by)


def test_a_sweep_of_legs_that_hold_two_decimals_has_a_page(opened):
    result = opened.backtest("NIFTY", None, sweep="legs=-CE2.5% +CE3.5%,-CE1.5% +CE3.5%")
    page = page_of(result.document(in_full=True)).decode()
    assert page.index("Legs -CE2.5% +CE3.5%") < page.index("Legs -CE1.5% +CE3.5%")  # as they were typed
