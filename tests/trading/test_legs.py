"""Legs as traders write them."""

import json

import pytest
from typer.testing import CliRunner

from nsevol.cli import app
from pipelines.trading.positions.selection.named import NAMED
from tests.support.homes import rows

DAY = "2025-03-10"


@pytest.fixture(scope="module")
def trade(opened):
    return lambda legs, **more: opened.strategy("NIFTY", legs, date=DAY, **more)


@pytest.fixture(scope="module")
def strike(trade):
    return int(trade("+CEatm+1").legs[0].strike)


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("-{}CE", "-1CE{}"),
        ("sell 2x{}CE", "-2CE{}"),
        ("buy 3 x {} pe", "+3PE{}"),
        ("sell NIFTY25APR{}CE", "-1CE{}/2"),
        ("NIFTY25MARFUT", "+1FUT"),
        ("-{}CE/27-Mar-2025@12.5", "-CE{}/2025-03-27@12.5"),
        ("short-strangle:16d", "-CE16d -PE16d"),
        ("short iron condor", "condor"),
    ],
)
def test_each_spelling_is_the_plain_leg(trade, strike, written, plain):
    assert trade(written.format(strike)).legs == trade(plain.format(strike)).legs


def test_any_other_number_is_a_count_of_lots_and_a_likely_strike_is_questioned(trade, strike):
    doubtful, plain = trade(f"-{strike + 1}CE"), trade("-3CE")
    assert (doubtful.legs[0].lots, plain.legs[0].lots) == (-strike - 1, -3)
    assert any(f"-1x{strike}CE" in warning for warning in doubtful.warnings)
    assert not any("For a strike" in warning for warning in plain.warnings)


def test_a_premium_picks_its_strike(trade, strike):
    [leg] = trade(f"-{strike}CE").legs
    assert trade(f"-CE{leg.price:.0f}p").legs == [leg]


def test_weekly_is_the_nearest_expiry(trade, market_home):
    [(nearest,)] = rows(
        market_home,
        "select min(expiry) from options where symbol = 'NIFTY' and trade_date = ? and expiry > ?",
        DAY,
        DAY,
    )
    assert trade("straddle", expiry="weekly").horizon == nearest


@pytest.mark.parametrize(
    "name", ["iron condor", "short iron condor", "short iron fly", "bull put spread", "bear-call-spread"]
)
def test_a_credit_trade_takes_in_premium_and_risks_a_bounded_sum(trade, name):
    result = trade(name)
    assert result.net_debit < 0
    assert result.to_dict()["odds"]["max_loss"] is not None


@pytest.mark.parametrize("name", ["long iron condor", "butterfly", "bull call spread", "bear put spread"])
def test_a_debit_trade_pays(trade, name):
    assert trade(name).net_debit > 0


@pytest.mark.parametrize("name", NAMED)
def test_every_named_strategy_has_distinct_legs(trade, name):
    legs = trade(name).legs
    assert len(set(legs)) == len(legs) == len(NAMED[name].legs.split())


def test_a_butterflys_wings_are_equal(trade):
    low, middle, high = sorted(leg.strike for leg in trade("butterfly").legs)
    assert middle - low == high - middle > 0


def test_short_condor_still_pays_and_says_so(trade):
    result = trade("short-condor")
    assert result.net_debit > 0
    assert any("pays premium" in warning for warning in result.warnings)


@pytest.fixture(params=["strategy", "backtest"])
def warnings_of(request, market_home):
    """What each of the two commands warns of, for some legs."""
    days = {"strategy": ["--date", DAY], "backtest": ["--from", DAY, "--to", DAY]}[request.param]

    def run(*legs):
        words = [request.param, "NIFTY", *legs, *days, "--format", "json", "--home", str(market_home.root)]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)["warnings"]

    return run


def test_two_named_strategies_are_merged_and_the_result_says_how_to_compare_them(warnings_of):
    note = (
        "short-strangle and iron-condor are merged into one position of 6 legs. "
        "To compare them, give both to `nsevol scan`, or to a backtest as --sweep legs=short-strangle,iron-condor."
    )
    assert warnings_of("short-strangle", "iron-condor").count(note) == 1


def test_merged_strategies_keep_all_their_legs(trade):
    assert trade("short-strangle iron-condor").legs == trade("short-strangle").legs + trade("iron-condor").legs


def test_the_note_on_a_merger_leaves_another_note_standing(warnings_of):
    warnings = " ".join(warnings_of("short-condor", "straddle", "bull", "call", "spread"))
    assert "pays premium" in warnings
    assert "short-condor, straddle and bull-call-spread are merged into one position of 8 legs" in warnings
    assert "give them all to `nsevol scan`" in warnings


def test_one_named_strategy_with_plain_legs_needs_no_note(warnings_of):
    assert not any("merged" in warning for warning in warnings_of("short-strangle", "+PE10d", "+CE10d"))
