"""Positions on NSE's own prices. The rupee figures were worked out apart from this code, from the same files."""

import numpy as np
import pandas as pd
import pytest

import nsevol
import pipelines
from benchmarks.var_breaches import breaches
from pipelines.common.settings import Settings
from pipelines.trading.positions.marks.chains import load_symbol
from pipelines.trading.positions.selection.syntax import parse_legs
from pipelines.trading.positions.selection.ticket import Ticket
from pipelines.trading.strategy.outlook import outlook_of
from pipelines.trading.strategy.position import build_position
from tests.support.agreement import assert_rows_equal_strategy
from tests.support.homes import build, rows

on_the_quarter = pytest.mark.xdist_group("quarter")


def book(*lines):
    return pd.DataFrame(lines, columns=["symbol", "expiry", "strike", "type", "quantity", "price", "date"])


@on_the_quarter
def test_a_holder_is_not_paid_the_futures_discount(real, quarter):
    result = real.strategy("RVNL", "covered-call", date="2026-02-24")
    query = """select break_even, max_gain * lot_size from covered_calls
               where trade_date = '2026-02-24' and symbol = 'RVNL' and is_best"""
    for break_even, gain in [(*result.odds.break_evens, result.odds.max_gain), *rows(quarter, query)]:
        assert (break_even, gain) == (pytest.approx(318.4, abs=0.1), pytest.approx(10_100, abs=50))
    assert any("no known dividend explains" in warning for warning in result.warnings)


@on_the_quarter
def test_a_roll_of_futures_is_an_even_bet_on_their_gap(real):
    result = real.strategy("NIFTY", "-1FUT/1 +1FUT/2", date="2026-03-10")
    assert (result.odds.probability_of_profit, result.odds.expected_pnl) == pytest.approx((0.5, 0), abs=1e-6)
    assert 0 < result.value_at_risk.one_day_var < result.value_at_risk.horizon_var
    assert any("Basis risk" in warning for warning in result.warnings)


@on_the_quarter
def test_the_roll_follows_a_strike_cut_for_a_dividend(real):
    roll = real.strategy("ONGC", "covered-call", date="2026-02-24").roll
    [_, february] = roll.periods
    # The share went from 247.95 to 276.50. The call's strike was cut from 260 by the dividend of 6.25.
    assert february.calls_paid == pytest.approx(-(276.5 - (260 - 6.25)) / 247.95, abs=1e-6)
    assert february.strategy_return == pytest.approx(0.060, abs=0.001)


@on_the_quarter
def test_a_sold_puts_tail_is_the_smiles(real):
    smile, flat = (real.strategy("NIFTY", "-1PE25d", date="2026-03-02", vol=vol) for vol in (None, "implied"))
    assert smile.value_at_risk.horizon_es == pytest.approx(141_000, rel=0.03)
    assert flat.value_at_risk.horizon_es == pytest.approx(94_035, rel=0.01)


@on_the_quarter
def test_fridays_var_for_mondays_expiry_is_the_var_at_expiry(real):
    risk = real.strategy("NIFTY", "short-strangle", expiry="2026-03-30").value_at_risk
    assert (risk.one_day_var, risk.one_day_es) == (risk.horizon_var, risk.horizon_es)
    flat = real.strategy("NIFTY", "short-strangle", expiry="2026-03-30", vol="implied").value_at_risk
    assert flat.one_day_var == pytest.approx(34_300, rel=0.01)


@on_the_quarter
def test_given_prices_show_their_profit_now(real):
    result = real.strategy("NIFTY", "-CE25700/2026-03-30@86.25 -PE23000/2026-03-30@149.15")
    assert (result.open_pnl, result.stress.pnl[2][4]) == pytest.approx((-4943, -4943), abs=1)


@on_the_quarter
@pytest.mark.parametrize(
    ("symbol", "legs", "lots", "rupees"),
    [
        ("NIFTY", "+FUT", 1, 87),
        ("NIFTY", "-FUT", 1, 354),
        ("NIFTY", "short-straddle", 10, 441),
        ("TCS", "covered-call", 1, 554),
    ],
)
def test_the_charges_to_open(real, symbol, legs, lots, rupees):
    result = real.strategy(symbol, legs, lots=lots, expiry="2026-03-30" if symbol == "NIFTY" else None)
    assert result.charges.total == result.costs.commission == pytest.approx(rupees, abs=0.6)


@on_the_quarter
def test_the_chance_of_ending_in_the_money_is_the_slope_of_put_prices(quarter):
    misses = []
    with pipelines.connect(quarter.root) as connection:
        for (day,) in rows(quarter, "select distinct trade_date from signals order by 1"):
            chains = load_symbol(connection, "NIFTY", day, Settings())
            position = build_position(chains, Ticket(parse_legs(["-PE25d"])))
            strike, horizon = position.legs.strike[0], position.horizon
            puts = chains.options[(chains.options.listing_id == horizon.name) & ~chains.options.is_call]
            near = puts[((puts.strike - strike).abs() <= 150) & (puts.price_source == "close")]
            if len(near) < 3:  # Far from its expiry, a month trades only every hundredth strike.
                near = puts[((puts.strike - strike).abs() <= 300) & (puts.price_source == "close")]
            slope = np.polyfit(near.strike - strike, near.close, 2)[1] * np.exp(horizon.rate * horizon.years)
            misses.append(outlook_of(position, "risk-neutral", None).distribution.chance_below(strike) - slope)

    assert np.abs(misses).mean() < 0.015


@on_the_quarter
def test_margins_on_a_calm_day(real):
    future, naked, spread, bought = (
        real.strategy("NIFTY", legs, date="2026-01-05") for legs in ("+FUT", "-PEatm", "bull-put-spread", "+CE")
    )
    assert 0.11 < future.margin.total / (future.legs[0].quantity * future.legs[0].price) < 0.12
    assert spread.margin.total < 0.4 * naked.margin.total
    assert bought.margin.total == 0


@on_the_quarter
def test_the_vol_for_margins_is_near_nses_own(quarter, real_data):
    published = pd.read_csv(real_data / "users-files" / "FOVOLT_18122025.csv", skipinitialspace=True, index_col=1)
    [(vol,)] = rows(
        quarter, "select margin_vol from underlying_risk where symbol = 'NIFTY' and trade_date = '2025-12-18'"
    )
    # Ours forgets what is over two years old, which is a twelfth of NSE's weight.
    assert vol / 252**0.5 == pytest.approx(float(published.loc["NIFTY"].iloc[5]), rel=0.08)


@pytest.mark.parametrize(
    ("home", "every"),
    [
        pytest.param(name, every, marks=[pytest.mark.slow, pytest.mark.xdist_group(name)])
        for name, every in (("quarter", 4), ("five_years", 5))
    ],
)
def test_the_one_day_var_is_breached_about_one_day_in_twenty(home, every, request):
    with pipelines.connect(request.getfixturevalue(home).root) as connection:
        found = breaches(connection, is_for_all=home == "five_years", every=every)
    assert 0.03 <= found.straddles.mean() <= 0.08
    assert 0.03 <= found.shares.mean() <= 0.08


@on_the_quarter
@pytest.mark.parametrize(
    ("day", "line", "strike", "quantity"),
    [
        ("2026-01-14", ("KOTAKBANK", "2026-01-27", 2140, "CE", -400, 50, None), 428, -2000),
        ("2026-01-14", ("KOTAKBANK", "2026-01-27", None, "FUT", 400, 2150, None), None, 2000),
        ("2026-02-18", ("ONGC", "2026-02-24", 270, "PE", -2250, 5, "2026-02-10"), 263.75, -2250),
        ("2026-02-18", ("ONGC", "2026-02-24", None, "FUT", 2250, 270, "2026-02-10"), None, 2250),
    ],
)
def test_a_position_does_not_jump_on_an_ex_date(real, day, line, strike, quantity):
    today = real.portfolio(book(line), day)
    before = real.portfolio(book(line), today.previous_date)
    [position] = today.positions
    assert (position.strike, position.quantity) == (strike, quantity)
    assert today.day_pnl.total == pytest.approx(today.open_pnl - before.open_pnl)
    assert abs(today.day_pnl.total) < 0.015 * abs(quantity) * today.symbols[0].spot


@pytest.mark.xdist_group("demerger")
def test_a_demerger_settles_what_was_opened_before_it(demerger):
    [(final,)] = rows(demerger, "select distinct spot from expiries where symbol = 'ITC' and trade_date = '2025-01-03'")
    with nsevol.open(demerger.root) as market:
        [position] = market.portfolio(book(("ITC", "2025-02-27", 470, "CE", 1600, 20, "2025-01-02"))).positions
    assert (position.status, position.realized_pnl) == ("settled", pytest.approx(1600 * (final - 470 - 20)))


@on_the_quarter
def test_an_untraded_option_is_marked_at_its_last_vol_and_not_at_nses_settle(real):
    [leg] = real.strategy("RBLBANK", "+CE310/2026-03", date="2026-02-11").legs
    assert (leg.price_source, 10.6 <= leg.price <= 11.8) == ("last_vol", True)  # Its settle was 16.55.
    [leg] = real.strategy("KEI", "+CE4900/2026-04", date="2026-02-26").legs
    assert leg.price == pytest.approx(240, rel=0.15)  # where it traded; its settle was 381.6


@on_the_quarter
def test_the_one_rename_of_the_quarter_is_found_with_no_list(quarter, real):
    assert rows(quarter, "select symbol, last_date::varchar, latest_symbol from former_symbols") == [
        ("LTIM", "2026-02-26", "LTM")
    ]
    trades = real.backtest("LTIM", "short-straddle", exit=1).trades.set_index("entry_date")
    assert trades.gross_pnl["2026-02-23"] == pytest.approx(-39_500, rel=0.05)  # Frozen at the rename, it was −11,103.


@on_the_quarter
def test_a_listed_share_pays_the_added_exposure_margin(real):
    assert real.strategy("PETRONET", "+FUT", date="2026-02-03").margin.exposure == pytest.approx(104_817, abs=1)


@on_the_quarter
def test_a_calendars_loss_beyond_its_debit_is_explained(real):
    assert any("only a cut-off" in each for each in real.strategy("RVNL", "calendar", expiry="2026-03-30").warnings)
    assert not any("cut-off" in each for each in real.strategy("NIFTY", "straddle").warnings)


@on_the_quarter
def test_the_best_covered_call_closes_above_its_smile_no_more_often_than_others(quarter):
    query = """select avg((calls.iv > smile_iv)::integer) from (from covered_calls where is_best) as calls
               join (from options where option_type = 'CE') using (trade_date, symbol, expiry, strike)"""
    assert rows(quarter, query) == [(pytest.approx(0.5, abs=0.03),)]


def test_nses_own_file_gives_adanigreens_margin(real_data, tmp_path):
    file = real_data / "users-files" / "FOVOLT_18122025.csv"
    days = [path for path in (real_data / "2026q1").rglob("*.*") if "18122025" in path.name or "20260101" in path.name]
    query = "select margin_vol, margin_vol_source from underlying_risk where symbol = 'ADANIGREEN' order by trade_date"
    vol, source = rows(build(tmp_path, file, *days), query)[0]
    assert (6 * 2**0.5 * vol / 252**0.5 + 0.035, source) == (pytest.approx(0.282, abs=0.0005), "nse")


@on_the_quarter
def test_a_scans_best_rows_are_strategys_and_are_neither_thin_nor_the_wildest(real):
    found = real.scan("all", "short-strangle", "iron-condor", date="2026-02-10")
    assert_rows_equal_strategy(real, found[::20])
    assert found.least_volume[:20].median() > 2 * found.least_volume.median()
    # Rich vol goes with high vol, so the best rows lean that way. They must not simply be the highest vols.
    assert found.score.rank().corr(found.iv.rank()) < 0.3 and (found.iv.nlargest(20).index < 20).sum() < 10


@on_the_quarter
def test_a_history_crosses_a_split_and_a_rename(real):
    split = real.history("KOTAKBANK", "2140CE/2026-01").set_index("trade_date")
    query = (
        "select close from options where symbol = 'KOTAKBANK' and trade_date = '2026-01-16' and strike = 428 and "
        "option_type = 'CE' order by expiry"
    )
    assert split.price["2026-01-16"] == pytest.approx(5 * real.sql(query).close[0])
    assert real.history("KOTAKBANK", "+CE422.5/2026-01").trade_date.min() > pd.Timestamp("2026-01-13")
    assert list(real.history("LTIM", "+FUT/2026-03").symbol.unique()) == ["LTIM", "LTM"]
