"""Several rules on one account: the file, and what the account's money allows."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import nsevol
from nsevol.cli import app
from pipelines.trading.backtest.rules_file import read_rules
from tests.support.eventful import rules
from tests.support.homes import CASES
from tests.support.samples import write

PUTS = {"name": "Puts", "symbols": "NIFTY", "legs": "-PE"}
CALLS = {"name": "Calls", "symbols": "NIFTY", "legs": "-CE"}
RULE = '[[rules]]\nsymbols = "NIFTY"\nlegs = "-PE"\n'


def equity_of(result):
    return (result.rule.capital + result.equity.set_index("trade_date").equity).rename("equity")


def peak_margin(opened, trade, legs, **more):
    """Of one lot, held to its expiry, by `strategy`."""
    days = opened.strategy(trade.symbol, legs, date=trade.entry_date, **more).margin_ahead
    return max(day.margin for day in days)


@settings(max_examples=4, phases=[Phase.generate])
@given(rules(), st.booleans())
def test_a_file_of_one_rule_gives_the_trades_of_its_flags(opened, rule, is_money_at_the_top):
    legs, options = rule
    money = {name: options[name] for name in ("capital", "compound") if name in options and is_money_at_the_top}
    own = {name: value for name, value in options.items() if name not in money}
    filed = opened.backtest_rules(money | {"rules": [{"symbols": "NIFTY,M&M", "legs": legs, **own}]})
    assert filed.to_dict() == opened.backtest("NIFTY,M&M", legs, **options).to_dict()


def test_the_example_is_read_as_it_is_written():
    read = read_rules(CASES / "rules" / "three-rules.toml")
    assert (read.capital, read.compound, read.max_margin) == (50e5, True, 0.6)
    assert [(member.name, member.share, str(member.rule.stop)) for member in read.members] == [
        ("Weekly strangle", 0.4, "200%"),
        ("Monthly condor", 0.3, "none"),
        ("Puts after a scare", 0.3, "none"),
    ]


def test_rules_without_a_share_divide_what_is_left():
    document = {"capital": "1Cr", "rules": [PUTS | {"share": "50%"}, CALLS, PUTS | {"name": "More"}]}
    assert [member.share for member in read_rules(document).members] == [0.5, 0.25, 0.25]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rule is given"),
        (RULE + "stop = 200%", "not valid TOML"),
        (RULE + "stopp = 2", "rule 1: stopp is no key that can stand here. The nearest is stop."),
        (RULE + "start = 2025-01-01", "Put it at the top of the file"),
        ('stop = "50%"\n' + RULE, "Put it in a rule"),
        (RULE + 'name = "A"\nenter = "soon"', "rule 1, 'A': enter: --enter is a whole number"),
        (RULE + 'hedge = "false"', "is True or False"),
        (RULE + "when = true", "when is a condition in quotes"),
        (RULE + 'sweep = "delta=10,16"', "Sweep one rule at a time"),
        ('[[rules]]\nsymbols = "NIFTY"', "it has no legs"),
        (RULE.replace("-PE", "strangel"), "did you mean strangle"),
        (RULE + 'share = "40%"', "its share is of a capital"),
        ("compound = true\n" + RULE, "Give the capital too"),
        ('capital = "9L"\nmax_margin = 60\n' + RULE, "Write it like 60% or 0.6"),
        ('capital = "9L"\n' + 2 * (RULE + 'share = "60%"\n'), "add up to 120%"),
        ('capital = "9L"\n' + RULE + 'share = "100%"\n' + RULE, "leave nothing for"),
        (2 * (RULE + 'capital = "9L"\n'), "capital is of the whole account"),
        (2 * (RULE + 'name = "A"\n'), "two rules are named 'A'"),
    ],
)
def test_a_mistake_is_refused_with_its_file_and_its_rule(tmp_path, text, message):
    path = write(tmp_path, "rules.toml", text)
    with pytest.raises(nsevol.UsageError, match=f"^{re.escape(str(path))}: .*{re.escape(message)}"):
        read_rules(path)


def test_a_file_that_notepad_saved_is_the_same(tmp_path):
    path = tmp_path / "rules.toml"
    path.write_bytes((RULE + 'leg-stop = "30%"\nfrom = "03-02-2025"\n').replace("\n", "\r\n").encode("utf-8-sig"))
    assert read_rules(path) == read_rules({"rules": [{**PUTS, "name": None, "leg_stop": 0.3, "first": "2025-02-03"}]})


def test_the_command_takes_only_the_accounts_options_beside_a_file(market_home, market, tmp_path):
    path = write(tmp_path, "rules.toml", RULE + RULE.replace("-PE", "-CE"))
    words = ["backtest", "--rules", str(path), "--home", str(market_home.root), "--format", "json"]
    printed = CliRunner().invoke(app, [*words, "--capital", "30L", "--from", str(market.days[50])]).stdout
    result = json.loads(printed)
    assert (result["rule"]["capital"], result["equity"][0]["trade_date"]) == (30e5, str(market.days[50]))
    assert [rule["rule_name"] for rule in result["rules"]] == ["NIFTY -PE", "NIFTY -CE"]
    for more in (["--stop", "50%"], ["NIFTY"], ["--sweep", "days=1,2"]):
        assert "the file says what is traded" in str(CliRunner().invoke(app, [*words, *more]).exception)
    assert str(CliRunner().invoke(app, [*words, "--max-margin", "40"]).exception).startswith("max_margin: '40' is not")


def test_positions_in_one_symbol_are_margined_together(opened, market):
    day = {"first": market.days[5], "last": market.days[5]}
    together = opened.backtest_rules({"rules": [PUTS, CALLS]}, **day)
    straddle = opened.strategy("NIFTY", "-PE -CE", date=market.days[5]).margin
    assert together.equity.margin_and_debit.tolist() == [pytest.approx(straddle.total)]
    assert together.trades.margin.sum() == pytest.approx(straddle.total + straddle.hedge_benefit)


def test_each_rules_figures_are_those_that_it_has_alone(opened):
    own = [PUTS | {"stop": "50%"}, {"name": "Futures", "symbols": "M&M", "legs": "+FUT", "days": 7}]
    together = opened.backtest_rules({"rules": own})
    apart = [opened.backtest_rules({"rules": [rule]}) for rule in own]
    for name in ("trades", "net_pnl", "max_drawdown", "win_rate", "worst_trade"):
        assert together.rules[name].tolist() == [pytest.approx(getattr(result.summary, name)) for result in apart]
    correlation = np.corrcoef([result.equity.net_pnl for result in apart])[0, 1]
    assert together.correlations.loc["Puts", "Futures"] == pytest.approx(correlation)


def test_a_rule_that_never_trades_changes_no_figure_and_no_verdict(opened):
    puts = PUTS | {"stop": "50%", "days": 3}
    idle = CALLS | {"when": "iv_30 < 0", "leg_stop": "10%", "hedge": True}
    alone, together = opened.backtest_rules({"rules": [puts]}), opened.backtest_rules({"rules": [idle, puts]})
    for name in ("net_pnl", "net_pnl_low", "chance_if_fair", "sharpe"):
        assert getattr(together.summary, name) == getattr(alone.summary, name)
    assert any(warning.startswith("Calls: No trade was opened.") for warning in together.warnings)


@pytest.mark.parametrize("compound", [True, False])
def test_size_is_the_share_of_the_margin_allowed_at_the_trades_peak(opened, compound):
    money = {"capital": "3Cr", "compound": compound, "max_margin": "60%"}
    result = opened.backtest_rules(money | {"rules": [PUTS | {"share": "50%", "expiry": "weekly", "enter": 3}]})
    eves = equity_of(result).shift(fill_value=3e7)
    today = result.equity.set_index("trade_date").gross_pnl.clip(upper=0)
    assert eves.max() > 3e7 > eves.min()
    for trade in result.trades.itertuples():
        equity = eves[trade.entry_date] + today[trade.entry_date]
        allowed = 0.5 * 0.6 * (equity if compound else min(equity, 3e7))
        peak = peak_margin(opened, trade, "-PE", expiry="weekly")
        assert peak > 1.1 * trade.margin / trade.lots  # The expiry day's extra margin is allowed for.
        # The backtest takes the last sessions to be consecutive days, which changes the margin by under 0.5%.
        assert allowed / peak / 1.005 - 1 < trade.lots <= 1.005 * allowed / peak


def test_a_trade_that_leaves_before_the_expiry_day_allows_nothing_for_it(opened, market):
    days = {"first": market.days[3], "last": market.days[3], "capital": "3Cr", "max_margin": "60%"}
    [held, left] = (opened.backtest("NIFTY", "-PE", exit=exit, **days).trades.iloc[0] for exit in (None, 1))
    *_, eve, expiry_day = opened.strategy("NIFTY", "-PE", date=market.days[3]).margin_ahead
    assert (left.lots, held.lots) == (0.6 * 3e7 // eve.margin, 0.6 * 3e7 // expiry_day.margin)
    assert held.lots < 0.9 * left.lots


def test_lots_that_were_given_are_refused_if_they_do_not_fit(opened, market):
    document = {"capital": "10L", "max_margin": "50%", "rules": [PUTS | {"lots": 1}, CALLS | {"lots": 30}]}
    result = opened.backtest_rules(document, last=market.days[2])
    assert (result.trades.rule_name.tolist(), result.summary.skipped) == (["Puts"], {"over_margin": 3})


@settings(max_examples=4, phases=[Phase.generate])
@given(rules(st.just({})), rules(st.sampled_from([{}, {"lots": 4}])), st.sampled_from([0.3, 0.7]))
def test_no_entry_takes_the_account_past_the_margin_allowed(opened, first, second, allowed):
    own = [{"symbols": "NIFTY,M&M,ECHO", "legs": legs, **options} for legs, options in (first, second)]
    result = opened.backtest_rules({"capital": "1Cr", "compound": True, "max_margin": allowed, "rules": own})
    assume(len(result.trades))
    days = result.equity.set_index("trade_date").loc[result.trades.entry_date.unique()]
    before_costs = 1e7 + days.equity + days.charges + days.slippage
    # The column has what was paid, and the account counts what that is worth now. A hedge is rounded to whole lots.
    assert (days.margin_and_debit <= (allowed + 0.03) * before_costs).all()


@pytest.fixture(scope="module")
def falling(opened):
    """The side of NIFTY's future that loses on the day after the first."""
    return "+FUT" if opened.backtest("NIFTY", "+FUT").equity.gross_pnl[1] < 0 else "-FUT"


def test_when_margin_passes_equity_positions_are_cut_at_the_next_close(opened, falling):
    result = opened.backtest("NIFTY", falling, capital="5Cr", max_margin="100%")
    days = result.equity.assign(equity=5e7 + result.equity.equity)
    short_days = days.index[days.margin_and_debit > days.equity]
    assert result.summary.days_short_of_margin == len(short_days) > 0
    next_closes = days.trade_date.shift(-1)[short_days].dropna()
    cut = result.trades[result.trades.exit_reason == "margin_call"]
    assert set(cut.exit_date) <= set(next_closes) <= set(result.trades.exit_date)
    assert result.summary.margin_calls == len(cut) > 0
    assert any(f"That cut {len(cut)} trade" in warning for warning in result.warnings)


def test_a_plain_capital_keeps_its_trades_and_shows_no_return_that_it_could_not_have_had(opened, falling):
    result = opened.backtest("NIFTY", falling, capital="5Cr")
    assert result.summary.days_short_of_margin > 0
    assert (result.summary.margin_calls, result.summary.annual_return_on_capital) == (0, None)
    assert "none: the margin outgrew it" in repr(result)
    assert "Return on capital" not in repr(result)


def test_options_that_are_paid_for_bring_no_margin_call_when_they_fall(opened):
    result = opened.backtest("NIFTY", "straddle", capital="5L", max_margin="100%", exit=1)
    assert (result.equity.margin_and_debit > equity_of(result).to_numpy()).any()
    assert result.summary.margin_calls == 0


def test_an_account_that_only_buys_keeps_something_back_for_its_costs_and_is_never_called(opened):
    result = opened.backtest("NIFTY", "+CE30d", capital="10L", compound=True, days=2)
    assert (result.summary.margin_calls, result.summary.lost_on) == (0, None)
    assert 0.9 * 10e5 < result.trades.net_debit[0] <= 0.95 * 10e5


def test_a_share_option_just_out_of_the_money_is_sized_for_its_delivery_too(opened, market):
    day = {"first": market.days[22], "last": market.days[22], "capital": "20L", "max_margin": "50%"}
    inside, outside, far = (
        opened.backtest("ECHO", legs, **day).trades.lots[0] for legs in ("+CE60d", "+CE40d", "+CE8d")
    )
    assert inside <= outside <= 1.3 * inside
    assert far > 5 * outside


def test_an_account_that_is_lost_stops_trading(opened, falling, monkeypatch):
    for setting in ("index_least_price_scan", "price_scan_deviations", "index_exposure"):
        monkeypatch.setenv(f"NSEVOL_MARGIN__{setting.upper()}", "0.0001")
    result = opened.backtest("NIFTY", falling, capital="2L", compound=True)
    lost_on = equity_of(result).le(0).idxmax()
    assert result.summary.lost_on == lost_on.date()
    assert result.trades.entry_date.max() <= lost_on
    assert (result.summary.open_trades, result.summary.annual_return_on_capital) == (0, None)
    assert "account_lost" in result.summary.skipped


def test_the_return_and_the_drawdown_are_shares_of_the_capital(opened):
    fixed, compounded = (
        opened.backtest("NIFTY", "short-strangle", capital="1Cr", max_margin="40%", compound=compound)
        for compound in (False, True)
    )
    years = 70 / 252
    assert fixed.summary.annual_return_on_capital == pytest.approx(fixed.summary.net_pnl / 1e7 / years)
    assert fixed.summary.drawdown_on_capital == pytest.approx(fixed.summary.max_drawdown / 1e7)
    equity = equity_of(compounded)
    assert 1e7 * (1 + compounded.summary.annual_return_on_capital) ** years == pytest.approx(equity.iloc[-1])
    assert compounded.summary.drawdown_on_capital == pytest.approx((1 - equity / equity.cummax().clip(1e7)).max())
    assert fixed.summary.interest_rate == pytest.approx(opened.sql("select avg(rate) as rate from rates").rate[0])


@pytest.mark.parametrize("money", [{}, {"capital": "50L"}, {"capital": "50L", "compound": True, "max_margin": 0.5}])
def test_a_function_sees_its_equity_after_costs_and_its_margin(opened, money):
    seen = []

    def on_day(day):
        seen.append((day.equity, day.margin))
        return None if day.positions else "short-strangle"

    result = opened.backtest("NIFTY", on_day, **money)
    expected = pd.DataFrame({"equity": (result.rule.capital or 0) + result.equity.equity})
    np.testing.assert_allclose(seen, expected.assign(margin=result.equity.margin_and_debit), atol=1e-6)
    assert result.summary.charges > 0


def test_a_functions_trade_is_cut_too_and_it_cannot_add_beyond_the_margin_allowed(opened, falling):
    result = opened.backtest("NIFTY", lambda day: falling, capital="5Cr", max_margin="100%")
    assert result.summary.margin_calls > 0
    assert result.summary.skipped["over_margin"] > 0
    assert result.legs.groupby("trade").size().max() == 1
