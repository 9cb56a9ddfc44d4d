"""The first quarter of 2026, as NSE published it."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import pipelines
from benchmarks import accuracy
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.report.daily_report import report_on
from pipelines.stages.shared.earnings import measured_moves
from pipelines.stages.shared.term_structures import load_curves
from pipelines.trading.strategy.analysis import analyse
from pipelines.trading.strategy.request import StrategyRequest
from pipelines.warehouse.store import open_warehouse
from tests.support.homes import EXPECTED, build, frame, rows, value
from tests.support.peers import arch_fit

pytestmark = pytest.mark.xdist_group("quarter")


@pytest.fixture(scope="module")
def measured(quarter):
    with pipelines.connect(quarter.root) as connection:
        return accuracy.figures(connection)


def beside_expected(home, table, keys):
    return frame(
        home,
        f"select ours.*, x from read_csv(?) as x left join {table} as ours using ({keys})",
        str(EXPECTED / f"{table if table != 'expiries' else 'atm_iv'}.csv"),
    )


def test_every_contract_is_loaded(quarter):
    assert rows(quarter, "select (select count(*) from options), (select count(*) from futures)") == [
        (2_558_928, 36_639)
    ]


def test_traded_options_solve_and_reprice(quarter, measured):
    assert measured["share of traded, unexpired options with an iv"] >= 0.95
    solved = frame(
        quarter,
        "select strike, close, forward, rate, years, iv, if(option_type = 'CE', 1, -1) as side from options "
        "join expiries using (trade_date, symbol, expiry) where iv is not null",
    )
    total = solved.iv * np.sqrt(solved.years)
    d1 = np.log(solved.forward / solved.strike) / total + total / 2
    price = (
        np.exp(-solved.rate * solved.years)
        * solved.side
        * (solved.forward * ndtr(solved.side * d1) - solved.strike * ndtr(solved.side * (d1 - total)))
    )
    assert ((price - solved.close).abs() / solved.forward).max() < 1e-8


def test_calls_and_puts_agree_near_the_money(measured):
    assert measured["median gap between call and put vols near the money, points"] <= 0.25


def test_nearly_every_symbol_has_an_iv_30(measured):
    assert measured["share of symbol-days with an iv_30"] >= 0.97


def test_realized_vol_matches_an_independent_computation(quarter):
    table = beside_expected(quarter, "realized_vol", "trade_date, symbol, window_days")
    table = table[table.missed_sessions == 0].reset_index(drop=True)  # The others were computed without 1 February.
    assert len(table) == 18
    expected = pd.DataFrame(table.x.tolist()).iloc[:, 3:]
    np.testing.assert_allclose(table[expected.columns], expected, atol=1e-8, rtol=0)


def test_atm_iv_matches_an_independent_computation(quarter):
    table = beside_expected(quarter, "expiries", "trade_date, symbol, expiry")
    assert ((table.atm_iv - pd.DataFrame(table.x.tolist()).atm_iv).abs() < 0.003).mean() >= 0.95


def test_the_absent_sunday_session_is_noticed(quarter):
    assert (
        str(value(quarter, "select trade_date from data_warnings where check_name = 'unlisted_session'"))
        == "2026-02-02"
    )


def test_no_purpose_is_misread_as_a_split(quarter):
    for text, kind in rows(
        quarter, "select text, kind from corporate_events where kind in ('split', 'bonus', 'consolidation')"
    ):
        assert text.startswith({"split": "Face Value Split", "bonus": "Bonus", "consolidation": "Consolidation"}[kind])
    assert (
        value(quarter, "select count(factor) from corporate_events where kind in ('split', 'bonus', 'consolidation')")
        == 103
    )


def test_fo_files_alone_give_signals_and_with_cash_files_the_splits_are_still_adjusted(real_data, tmp_path):
    home = build(tmp_path, real_data / "2026q1" / "fo", up_to="signals")
    assert rows(
        home,
        """select bool_and(source = 'futures' and rv_30 > 0), bool_and(recommendation is not null or iv_30 is null)
           from (from signals qualify count(*) over (partition by symbol order by trade_date) >= 30)
           join realized_vol using (trade_date, symbol) where window_days = 30""",
    ) == [(True, True)]
    table = beside_expected(
        build(home, real_data / "2026q1" / "cash", up_to="realized_vol"),
        "realized_vol",
        "trade_date, symbol, window_days",
    )
    table = table[table.missed_sessions == 0]  # The others were computed without 1 February.
    np.testing.assert_allclose(table.yang_zhang, pd.DataFrame(table.x.tolist()).yang_zhang, atol=1e-8, rtol=0)


def test_the_vol_index_follows_india_vix(measured):
    assert measured["days with a vol_index and India VIX"] == 57
    assert measured["mean gap between them, points"] <= 0.1
    assert measured["worst gap, points"] <= 1  # from which a day is warned of


def test_smiles_fit_closely_and_without_butterfly_arbitrage(quarter, measured):
    errors = dict(
        rows(
            quarter,
            """select is_index, median(rmse) from smiles join expiries using (trade_date, symbol, expiry)
               where points >= 8 and calendar_days between 7 and 70 group by all""",
        )
    )
    assert errors[True] <= 0.0012
    assert errors[False] <= 0.0025
    assert measured["share of smiles free of butterfly arbitrage"] >= 0.99


def test_open_contracts_have_greeks(quarter):
    assert (
        value(quarter, "select count(delta) / count(*) from options where open_interest > 0 and expiry > trade_date")
        >= 0.9
    )


@pytest.mark.parametrize("day", ["2026-01-01", "2026-03-27", "2026-08-07"])
def test_garch_agrees_with_the_arch_package(quarter, day):
    returns = frame(
        quarter, "from daily_returns where symbol = 'NIFTY' and trade_date <= ?::date order by trade_date", day
    )
    theirs = arch_fit((returns.log_return / returns.sessions**0.5).dropna())  # One return spans a missing session.
    [ours] = rows(
        quarter,
        "select garch_alpha, garch_beta, garch_vol_30 from underlying_risk where symbol = 'NIFTY' and "
        "trade_date = ?::date",
        day,
    )
    assert ours == pytest.approx((theirs["alpha"], theirs["beta"], theirs["vol_30"]), abs=2e-3)


def test_both_screens_fill_for_liquid_symbols(quarter):
    for screen in ("calendar_spreads where debit is not null", "covered_calls"):
        share = (
            f"select avg(((trade_date, symbol) in (select (trade_date, symbol) from {screen}))::integer) from "
            # In an expiry's last two sessions a calendar would need the third month, which hardly trades.
            "signals anti join (from expiries where trading_days in (1, 2) and is_monthly) using (trade_date, symbol) "
            "where is_liquid"
        )
        assert value(quarter, share) > 0.9


def test_kotaks_split_disturbs_neither_its_beta_nor_its_roll(quarter):
    betas = frame(
        quarter, "from underlying_risk where symbol = 'KOTAKBANK' and trade_date between '2026-01-13' and '2026-01-14'"
    ).beta
    assert np.ptp(betas) < 0.1
    spots = dict(rows(quarter, "select trade_date::varchar, spot from expiries where symbol = 'KOTAKBANK'"))
    with pipelines.connect(quarter.root) as connection:
        roll = analyse(connection, StrategyRequest(symbol="KOTAKBANK", legs=("covered-call",)), Settings()).to_dict()[
            "roll"
        ]
    assert roll["holding_return"] == pytest.approx(5 * spots["2026-03-27"] / spots["2026-01-01"] - 1)
    assert 0 < roll["strategy_return"] - roll["holding_return"] < 0.05


def test_the_report_and_the_warehouse_are_small_enough(quarter):
    assert report_on(quarter, None, None).stat().st_size < 8e6
    assert quarter.warehouse.stat().st_size / 2_558_928 <= 130


def test_stock_vols_are_steady_and_the_term_spread_does_not_read_the_calendar(quarter):
    days = frame(quarter, "select trade_date, symbol, iv_30, term_spread from signals where symbol not like '%NIFTY%'")
    vols, spreads = (
        100 * days.pivot(index="trade_date", columns="symbol", values=name) for name in ("iv_30", "term_spread")
    )
    own = vols.diff().sub(vols.diff().median(axis=1), axis=0)
    assert np.sqrt(-(own * own.shift()).stack().mean()) <= 0.65  # Roll's (1984) estimate: noise reverses the next day.
    assert ((own * own.shift() < 0) & (own.abs() > 5) & (own.shift().abs() > 5)).sum().sum() <= 25
    assert days.iv_30.notna().mean() >= 0.99
    # In an expiry's last two sessions the pair is the second month and the third, which has hardly begun to trade.
    rolled = frame(quarter, "select trade_date from expiries where not is_index and trading_days in (1, 2)").trade_date
    assert days.term_spread[~days.trade_date.isin(rolled)].notna().mean() >= 0.9
    assert days.term_spread.notna().mean() >= 0.85
    assert spreads.diff().abs().stack().median() <= 0.85
    assert spreads.sub(spreads.mean(axis=1), axis=0).stack().var() >= 0.8 * spreads.stack().var()


def test_niftys_vol_moves_on_the_day_that_india_vix_does(measured):
    assert measured["correlation of daily changes in iv_30 and India VIX"] >= 0.94


def test_single_lots_and_stale_closes_are_not_reliable(quarter):
    iv_30 = "select iv_30 from implied_vol where symbol = ? and trade_date = ?::date"
    assert value(quarter, iv_30, "SAIL", "2026-02-18") == pytest.approx(0.23, abs=0.03)
    for symbol, day in [("SAIL", "2026-01-14"), ("SAIL", "2026-03-09"), ("OBEROIRLTY", "2026-03-13")]:
        assert 0.25 < value(quarter, iv_30, symbol, day) < 0.37
    put = """select is_outlier, fair_price, delta from options where symbol = ? and trade_date = ?::date
             and strike = ? and expiry = '2026-03-30' and option_type = 'PE'"""
    assert rows(quarter, put, "NIFTY", "2026-03-13", 22650)[0][:2] == (True, pytest.approx(300, abs=3))
    assert rows(quarter, put, "DIXON", "2026-03-10", 13800)[0][2] == pytest.approx(-0.95, abs=0.02)
    best = (
        "select max(annual_yield) from covered_calls where trade_date = '2026-01-20' and symbol in ('IEX', 'MAZDOCK')"
    )
    assert value(quarter, best) < 1.1


def test_open_contracts_have_fair_prices_in_order(quarter):
    [(priced, out_of_order)] = rows(
        quarter,
        """select count(fair_price) / count(*), avg((rise > 0.001 * forward)::integer) from (
               select fair_price, forward,
                      if(option_type = 'CE', 1, -1) * (lead(fair_price) over chain - fair_price) as rise
               from options join expiries using (trade_date, symbol, expiry)
               where open_interest > 0 and calendar_days between 1 and 70
               window chain as (partition by trade_date, symbol, expiry, option_type order by strike))""",
    )
    assert priced >= 0.93
    assert out_of_order <= 0.002


def test_the_cuts_for_large_dividends_are_those_that_nse_listed(quarter):
    cuts = dict(rows(quarter, "select symbol, amount from contract_adjustments where kind = 'dividend'"))
    assert cuts == {"WIPRO": 6, "BPCL": 10, "ITC": 6.5, "GAIL": 5, "NMDC": 2.5, "ONGC": 6.25}
    ongc = "select future_return from positioning where symbol = 'ONGC' and trade_date = '2026-02-18' order by expiry"
    assert rows(quarter, ongc)[0][0] == pytest.approx(-0.006, abs=0.001)


def test_made_up_results_dates_get_no_move(quarter):
    with open_warehouse(quarter) as warehouse:
        curves = load_curves(warehouse, Span(date(2026, 3, 1)))
    shares = [symbol for symbol in curves.days.symbol.unique() if "NIFTY" not in symbol]
    made_up = np.random.default_rng(0).choice(pd.bdate_range("2026-03-04", "2026-03-27"), len(shares))
    dates = curves.days.symbol.map(dict(zip(shares, made_up, strict=True))).astype("M8[us]")
    is_ahead = dates >= curves.days.trade_date
    moves = measured_moves(curves, dates.where(is_ahead)).columns()["earnings_move"]
    assert (moves[is_ahead] > 0.02).mean() <= 0.1


def test_an_expiry_with_one_session_left_is_not_the_front_month(real):
    assert {str(leg.expiry) for leg in real.strategy("RELIANCE", "short-strangle", date="2026-03-27").legs} == {
        "2026-04-28"
    }
    assert real.signals("2026-03-27").term_spread.abs().max() < 0.1
