"""The first quarter of 2026, as NSE published it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import pipelines
from pipelines.report.evening import report_on
from pipelines.settings import Settings
from pipelines.strategy.analysis import Request, analyse
from tests.support.homes import EXPECTED, build, frame, rows, value
from tests.support.peers import arch_fit

pytestmark = pytest.mark.xdist_group("quarter")


@pytest.fixture(scope="module")
def quarter(real_data, tmp_path_factory):
    return build(tmp_path_factory.mktemp("quarter"), real_data / "2026q1")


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


def test_traded_options_solve_and_reprice(quarter):
    assert value(quarter, "select count(iv) / count(*) from options where volume > 0 and expiry > trade_date") >= 0.95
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


def test_calls_and_puts_agree_near_the_money(quarter):
    gap = value(
        quarter,
        """select median(gap) from (
               select max(iv) - min(iv) as gap from options join expiries using (trade_date, symbol, expiry)
               where price_quality = 'closing' and abs(strike / forward - 1) <= 0.03 and calendar_days between 7 and 43
               group by trade_date, symbol, expiry, strike having count(iv) = 2)""",
    )
    assert gap <= 0.0025


def test_nearly_every_symbol_has_an_iv_30(quarter):
    assert value(quarter, "select count(iv_30) / count(*) from implied_vol") >= 0.97


def test_realized_vol_matches_an_independent_computation(quarter):
    table = beside_expected(quarter, "realized_vol", "trade_date, symbol, window_days")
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
    home = build(tmp_path, real_data / "2026q1" / "fo")
    assert rows(
        home,
        """select bool_and(source = 'futures' and rv_30 > 0), bool_and(recommendation is not null or iv_30 is null)
           from (from signals qualify count(*) over (partition by symbol order by trade_date) >= 30)
           join realized_vol using (trade_date, symbol) where window_days = 30""",
    ) == [(True, True)]
    table = beside_expected(
        build(home, real_data / "2026q1" / "cash"), "realized_vol", "trade_date, symbol, window_days"
    )
    np.testing.assert_allclose(table.yang_zhang, pd.DataFrame(table.x.tolist()).yang_zhang, atol=1e-8, rtol=0)


def test_the_vol_index_follows_india_vix(quarter):
    [(days, mean, worst)] = rows(
        quarter,
        """select count(gap), avg(gap), max(gap) from (
               select abs(100 * vol_index - close) as gap from (from implied_vol where symbol = 'NIFTY')
               join (from underlying_prices where symbol = 'INDIAVIX') using (trade_date))""",
    )
    assert days == 57
    assert mean <= 0.12
    assert worst <= 0.9


def test_smiles_fit_closely_and_without_butterfly_arbitrage(quarter):
    errors = dict(
        rows(
            quarter,
            """select is_index, median(rmse) from smiles join expiries using (trade_date, symbol, expiry)
               where points >= 8 and calendar_days between 7 and 70 group by all""",
        )
    )
    assert errors[True] <= 0.0012
    assert errors[False] <= 0.0025
    assert value(quarter, "select avg(is_butterfly_free::integer) from smiles") >= 0.99


def test_open_contracts_have_greeks(quarter):
    assert (
        value(quarter, "select count(delta) / count(*) from options where open_interest > 0 and expiry > trade_date")
        >= 0.9
    )


@pytest.mark.parametrize("day", ["2026-01-01", "2026-03-27", "2026-08-07"])
def test_garch_agrees_with_the_arch_package(quarter, day):
    returns = frame(
        quarter, "from daily_returns where symbol = 'NIFTY' and trade_date <= ?::date order by trade_date", day
    ).log_return
    theirs = arch_fit(returns.dropna())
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
            "signals where is_liquid"
        )
        assert value(quarter, share) > 0.9


def test_kotaks_split_disturbs_neither_its_beta_nor_its_roll(quarter):
    betas = frame(
        quarter, "from underlying_risk where symbol = 'KOTAKBANK' and trade_date between '2026-01-13' and '2026-01-14'"
    ).beta
    assert np.ptp(betas) < 0.1
    spots = dict(rows(quarter, "select trade_date::varchar, spot from expiries where symbol = 'KOTAKBANK'"))
    with pipelines.connect(quarter.root) as connection:
        roll = analyse(connection, Request("KOTAKBANK", ["covered-call"]), Settings())[1]["roll"]
    assert roll["holding_return"] == pytest.approx(5 * spots["2026-03-27"] / spots["2026-01-01"] - 1)
    assert 0 < roll["strategy_return"] - roll["holding_return"] < 0.05


def test_the_report_and_the_warehouse_are_small_enough(quarter):
    assert report_on(quarter, None, None).stat().st_size < 10e6
    assert quarter.warehouse.stat().st_size / 2_558_928 <= 120
