"""Wild prints, stale closes, thin months and quiet weekends do not reach what a trader acts on."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import analytics
from pipelines.simulate.files import write_days, write_market, write_reference_files
from pipelines.simulate.market import EARNINGS_MOVE, RATE, simulate_market
from pipelines.simulate.quotes import day_contracts
from tests.support.homes import build, frame, rows, value
from tests.support.samples import write

CONTRACT = ["trade_date", "symbol", "expiry", "strike", "option_type"]
JUMP_DAY = 14


def home_of(market, folder, up_to, settings=""):
    write_market(market, folder / "files", by_month=True)
    write(folder / "home", "nsevol.toml", settings)
    return build(folder / "home", folder / "files", up_to=up_to)


def beside_truth(market, home):
    truth = pd.concat(
        day_contracts(market, day).assign(trade_date=pd.Timestamp(market.days[day]))
        for day in range(0, len(market.days), 3)
    )
    truth = truth.assign(symbol=truth["name"])[[*CONTRACT, "true_vol", "is_wild", "is_thin", "spot", "days_left"]]
    both = frame(home, "from options").merge(truth)
    terms = (both.spot, both.strike, both.days_left / 365, RATE, 0, both.true_vol, both.option_type == "CE")
    true = analytics.greeks(*terms)
    return both.assign(true_price=true.price, true_delta=true.delta)


@pytest.fixture(scope="module")
def options(market, market_home):
    return beside_truth(market, market_home)


def test_wild_prints_are_marked_and_sound_ones_are_not(options):
    live = options[(options.days_left > 0) & options.smile_iv.notna()]
    wild = live[live.is_wild & (live.true_price > 2)]
    assert len(wild) > 50
    assert wild.is_outlier.mean() > 0.9
    assert live[(live.price_quality == "closing") & ~live.is_wild].is_outlier.mean() < 0.002
    assert not (live.is_outlier & (live.fair_price_source == "close")).any()


def test_fair_prices_and_greeks_are_the_true_ones_whatever_the_close(options):
    doubtful = options[
        (options.is_wild | (options.price_quality == "earlier")) & ~options.is_thin & (options.days_left > 2)
    ]
    priced = doubtful.dropna(subset="fair_price")
    assert len(priced) > 0.9 * len(doubtful)
    misses = (priced.fair_price - priced.true_price).abs() / priced.spot
    assert misses.quantile(0.95) < 5e-4  # The closes are out by ten times this and more.
    assert misses.max() < 5e-3  # in a third month whose smile is borrowed
    assert (priced.delta - priced.true_delta).abs().quantile(0.99) < 0.01
    assert (options.fair_price == options.close)[options.fair_price_source == "close"].all()


def test_on_expiry_day_the_fair_price_is_the_payoff(options):
    expiring = options[options.days_left == 0]
    payoff = np.maximum(np.where(expiring.option_type == "CE", 1, -1) * (expiring.spot - expiring.strike), 0)
    assert set(expiring.fair_price_source) == {"intrinsic"}
    np.testing.assert_allclose(expiring.fair_price, payoff, atol=1e-9)


def test_no_screen_offers_a_close_that_is_not_reliable(market_home):
    sources = """select distinct fair_price_source from covered_calls
                 join (from options where option_type = 'CE') using (trade_date, symbol, expiry, strike)"""
    assert rows(market_home, sources) == [("close",)]
    assert value(
        market_home,
        """select max(abs(back_price - fair_price)) < 1e-6 from calendar_spreads
           join options using (trade_date, symbol, strike, option_type) where expiry = back_expiry""",
    )


@pytest.fixture(scope="module")
def flat():
    """One vol for every expiry and no results, until vols rise by half in a day."""
    market = simulate_market(days=24, symbols=4, first_day=date(2025, 3, 3))
    vols = np.where(np.arange(24)[:, None] < JUMP_DAY, 1, 1.5) * market.short_vol[0]
    return replace(market, long_over_short=np.ones(4), earnings=market.earnings & False, short_vol=vols)


def test_a_flat_curve_has_no_slope_on_any_weekday_and_a_jump_shows_at_once(flat, tmp_path):
    signals = frame(home_of(flat, tmp_path, "signals"), "from signals")
    vols = signals.pivot(index="trade_date", columns="symbol", values="iv_30")[flat.symbols]
    busy = ~flat.has_thin_back_months
    np.testing.assert_allclose(vols.loc[:, busy], flat.short_vol[:, busy], rtol=0.01)
    np.testing.assert_allclose(vols.loc[:, ~busy], flat.short_vol[:, ~busy], rtol=0.08)  # two errors of a lone lot
    spreads = signals.dropna(subset="term_spread")
    assert len(spreads) > 0.9 * len(signals)
    assert (spreads.term_spread / spreads.iv_30)[spreads.symbol != "CHARLIE"].abs().max() < 0.015
    assert (spreads.term_spread.abs() < 3 * spreads.term_spread_error).mean() > 0.95


def test_calendar_time_reads_the_weekend_as_a_slope(flat, tmp_path):
    home = home_of(flat, tmp_path, "signals", "[model]\nclosed_day_weight = 1")
    assert value(home, "select max(abs(business_years - years)) from expiries") < 1e-15
    assert value(home, "select max(abs(term_spread / iv_30)) from signals where symbol = 'NIFTY'") > 0.05


def test_days_of_the_old_settlement_rule_are_known_and_give_their_vols(market_home, tmp_path):
    market = simulate_market(days=8, symbols=3, first_day=date(2019, 5, 27))
    home = home_of(market, tmp_path, "expiries")
    sources = rows(home, "select distinct trade_date, price_quality_source from expiries order by 1")
    assert [source for _, source in sources] == ["inferred"] * 5 + ["read"] * 3
    assert rows(market_home, "select distinct price_quality_source from expiries") == [("read",)]
    near = frame(home, "from expiries where calendar_days between 7 and 40 and (is_monthly or option_volume > 100)")
    truth = [
        market.implied_vol(
            market.days.index(row.trade_date.date()),
            np.array([market.symbols.index(row.symbol)]),
            np.array([row.calendar_days]),
        )[0]
        for row in near.itertuples()
    ]
    np.testing.assert_allclose(near.atm_iv, truth, rtol=0.03)


@pytest.mark.parametrize("slope", [0.6, 1.25, None], ids=["falling", "rising", "each its own"])
def test_the_earnings_move_is_recovered_on_a_sloped_curve(slope, tmp_path):
    market = simulate_market(days=45, symbols=12, strikes_per_expiry=15)
    home = home_of(replace(market, long_over_short=np.full(12, slope)) if slope else market, tmp_path, "implied_vol")
    found = frame(home, "from implied_vol where earnings_status = 'ok'")
    assert len(found) > 20
    assert found.earnings_move.median() == pytest.approx(EARNINGS_MOVE, rel=0.1)


def test_results_that_options_do_not_price_get_no_move(tmp_path):
    market = simulate_market(days=30, symbols=8, strikes_per_expiry=15)
    write_market(replace(market, earnings=market.earnings & False), tmp_path / "files", by_month=True)
    dates = "".join(f"{symbol},{market.days[10 + 2 * place]}\n" for place, symbol in enumerate(market.symbols[1:]))
    home = build(
        tmp_path / "home",
        tmp_path / "files",
        write(tmp_path, "results.csv", "symbol,results_date\n" + dates),
        up_to="implied_vol",
    )
    statuses = dict(rows(home, "select earnings_status, count(*) from implied_vol group by all"))
    assert statuses["not_priced"] > 30
    assert statuses.get("ok", 0) <= 0.1 * statuses["not_priced"]


def test_each_results_date_stands_beside_the_move_that_followed(market, market_home):
    outcomes = frame(market_home, "from earnings_outcomes where status = 'ok' and symbol <> 'ALPHA'")
    assert len(outcomes) >= 4
    for row in outcomes.itertuples():
        day, symbol = market.days.index(row.earnings_date.date()), market.symbols.index(row.symbol)
        assert row.trade_date.date() == market.days[day - 1]
        assert row.log_return == pytest.approx(np.log(market.close[day + 1, symbol] / market.close[day - 1, symbol]))


def test_a_move_is_not_measured_across_a_hole_in_the_files(tmp_path):
    market = simulate_market(days=26, symbols=3)
    # Results come on 27 January. Nothing is loaded between 21 January and 3 February, whose return is of one day.
    for days in (range(15), range(24, 26)):
        write_days(market, list(days), tmp_path / "files")
    write_reference_files(market, tmp_path / "files")
    home = build(tmp_path / "home", tmp_path / "files", up_to="earnings_outcomes")
    outcome = "select trade_date, log_return, status from earnings_outcomes where symbol = 'M&M'"
    assert rows(home, outcome) == [(date(2025, 1, 21), None, "no_returns")]


def test_liquidity_can_be_a_rank_among_the_days_symbols(july_2024, tmp_path):
    write(tmp_path, "nsevol.toml", "[signals]\nmin_liquidity_percentile = 0.9")
    last = "select symbol, liquidity_percentile, is_liquid from signals where trade_date = '2024-07-22' order by 2"
    ranked = rows(build(tmp_path, july_2024, up_to="signals"), last)
    assert (ranked[0], ranked[-1]) == (("CHARLIE", 0.25, False), ("NIFTY", 1, True))
    assert sum(is_liquid for *_, is_liquid in ranked) == 1


def test_cheap_vol_is_called_so(market_home):
    assert value(market_home, "select bool_and(contains(reason, 'below RV') = (iv_rv_ratio < 1)) from signals")


def test_the_scorecard_gives_both_estimators(market_home):
    expected = """select recommendation, avg(iv_30 - close_to_close) from signal_outcomes
                  where status = 'ok' and recommendation is not null group by 1"""
    shown = "select recommendation, close_to_close_mean_premium from signal_scorecard"
    assert rows(market_home, shown)
    assert dict(rows(market_home, shown)) == pytest.approx(dict(rows(market_home, expected)))
