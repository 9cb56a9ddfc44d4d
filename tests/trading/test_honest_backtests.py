"""Size, costs, unknowns, the verdict and provenance."""

import json
import signal
import subprocess
import sys
import time

import pytest
from typer.testing import CliRunner

import nsevol
from benchmarks import free_money
from nsevol.cli import app
from pipelines.trading.backtest.rule import OPTIONS
from tests.support.homes import build, futures_home
from tests.support.samples import write


def test_one_worthless_put_does_as_well_as_often_as_the_smile_says(opened):
    result = opened.backtest("M&M", "-PE10d", enter=10)
    trade = result.trades[result.legs.exit_price == 0].iloc[0]
    alone = opened.backtest("M&M", "-PE10d", enter=10, first=trade.entry_date, last=trade.exit_date)
    [level] = [each for each in opened.strategy("M&M", "-PE10d", date=trade.entry_date).levels if each.kind == "strike"]
    # `strategy` fits its own distribution, to every strike. The tolerance is four standard errors of 4,000 draws.
    assert alone.summary.chance_if_fair == pytest.approx(level.probability_above, abs=0.02)


def test_size_is_held_to_the_volume_with_capital_and_warned_of_with_lots(opened):
    day = {"first": "2025-02-05", "last": "2025-02-05"}
    one = opened.backtest("M&M", "-2PE10d", **day)
    volume = opened.chain("M&M", day["first"], 1).set_index("strike").put_volume[one.legs.strike[0]]
    held, over = (opened.backtest("M&M", "-2PE10d", **day, **size) for size in ({"capital": 1e13}, {"lots": volume}))
    assert (held.trades.lots[0], held.summary.trades_cut_to_volume) == (max(1, volume // 20), 1)
    assert (over.trades.lots[0], over.summary.trades_over_volume, one.summary.trades_over_volume) == (volume, 1, 0)
    assert any("may not have taken" in each for each in over.warnings)


@pytest.mark.parametrize("legs", ["iron-condor", "calendar", "collar", "+FUT"])
def test_an_order_costs_what_strategy_says(opened, legs):
    tested = opened.backtest("M&M", legs, lots=7, first="2025-02-05", last="2025-02-05").summary
    judged = opened.strategy("M&M", legs, lots=7, date="2025-02-05").costs
    assert (tested.impact, tested.charges + tested.slippage) == pytest.approx((judged.impact, judged.total))


def test_unknown_days_are_counted_and_the_year_is_of_the_others(opened):
    unknown = opened.history("M&M").rv_30[:-1].isna().sum()
    result = opened.backtest("M&M", "-FUT", when="rv_30 > 0")
    summary = result.summary
    assert (summary.unknown_days, summary.tradable_days) == (unknown, 69 - unknown) and unknown > 10
    assert summary.annual_return_on_margin == pytest.approx(summary.return_on_margin * 252 / (69 - unknown))
    assert any(f"unknown on {unknown} days" in each for each in result.warnings)


def test_a_rule_that_needs_what_is_not_loaded_is_refused_and_bans_are_mentioned(tmp_path):
    home = futures_home(tmp_path, [("2025-03-10", "2025-03-27", 1000), ("2025-03-11", "2025-03-27", 1010)])
    with nsevol.open(home.root) as market:
        for more, what in (({"results": "avoid"}, "event calendar"), ({"when": "india_vix > 0.15"}, "VIX's history")):
            with pytest.raises(nsevol.NsevolError, match=f"Import .*{what}"):
                market.backtest("M&M", "+FUT", **more)
        assert any("No ban list" in each for each in market.backtest("M&M", "+FUT").warnings)
    build(home, write(tmp_path, "fo_secban.csv", "Securities in Ban For Trade Date 10-MAR-2025:\n1,OTHER\n"))
    with nsevol.open(home.root) as market:
        assert not any("No ban list" in each for each in market.backtest("M&M", "+FUT").warnings)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("iv_30 > '20%'", "'20%' is text, where a number is needed.*0.2 for 20%"),
        ("iv_30 > 20%", "0.2 for 20%"),
        ("trade_date > '27-03-25'", "year first"),
        ("trade_date > 2025-03-27", "in quotes"),
        ("iv30 > 1", "no column iv30.*days_to_results.*garch_vol_30"),
        ("iv_30 > lag(iv_30) over (order by trade_date)", "only that day's row.*metrics/"),
        ("symbol::integer > 1", "is text, where a number"),
    ],
)
def test_a_wrong_condition_gets_the_same_plain_words_everywhere(opened, condition, message):
    for ask in (lambda: opened.signals(where=condition), lambda: opened.backtest("NIFTY", "+FUT", when=condition)):
        with pytest.raises(nsevol.UsageError, match=message):
            ask()


def test_signals_and_backtests_have_the_same_columns_to_ask_about(opened, market):
    condition, day = "days_to_results < 30 or garch_vol_30 > 9", market.days[30]
    asked = set(opened.signals(day, where=condition).symbol)
    traded = opened.backtest("all", "+FUT", when=condition, first=market.days[31], last=market.days[31]).trades
    assert asked == set(traded.symbol) != set()


def test_ctrl_c_stops_a_slow_condition(market_home):
    slow = "(select sum(hash(i) % 7) from range(1000000000000) t(i)) > 0"
    program = (
        "import nsevol, sys; market = nsevol.open(sys.argv[1]); print(flush=True); market.signals(where=sys.argv[2])"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program, market_home.root, slow],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        time.sleep(1.5)
        process.send_signal(signal.SIGINT)
        try:
            assert b"KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()


def test_the_command_takes_any_date_help_and_a_repeated_sweep(market_home):
    def run(*words):
        return CliRunner().invoke(app, [*words, "--home", str(market_home.root)], catch_exceptions=False).stdout

    assert all("Usage:" in run(command, "-h") for command in ("backtest", "strategy"))
    words = "backtest NIFTY -PE25d/monthly --from 0001-01-01 --to 9999-12-31 --format json"
    ranked = json.loads(run(*words.split(), "--sweep", "delta=10,16", "--sweep", "delta=25,30"))["sweep"]["ranked"]
    assert sorted(each["delta"] for each in ranked) == [10, 16, 25, 30]


def test_the_provenance_follows_the_data_and_gives_back_the_settings(tmp_path):
    def provenance(name, close, settings=""):
        (folder := tmp_path / name).mkdir()
        home = futures_home(folder, [("2025-03-10", "2025-03-27", 1000), ("2025-03-11", "2025-03-27", close)])
        home.settings.write_text(settings)
        with nsevol.open(home.root) as market:
            return market.backtest("M&M", "+FUT").provenance

    first = provenance("a", 1010)
    same = provenance("b", 1010, "[costs]\nimpact = 2\n[notify]\nurls = ['json://localhost']")
    assert first.data_digest == same.data_digest != provenance("c", 1010.05).data_digest
    assert (first.version, same.settings["costs"]["impact"], "notify" in same.settings) == (
        nsevol.__version__,
        2,
        False,
    )


def test_the_hunt_for_free_money_tries_every_flag():
    tried = {name for _, options in free_money.rules() for name in options}
    assert OPTIONS.keys() - tried == {"first", "last", "lot_size"}  # These choose the data, and are no part of a rule.
