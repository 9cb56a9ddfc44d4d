"""The first quarter of 2026, as NSE published it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from tests.support.homes import EXPECTED, build, frame, rows, value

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
        "select strike, close, forward, rate, years, iv, if(option_type = 'CE', 1, -1) as side from options join expiries using (trade_date, symbol, expiry) where iv is not null",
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
