"""Returns, series and results on NSE's own files. The right values were computed from those files by other means."""

import shutil
from datetime import date

import pandas as pd
import pytest

import nsevol
import pipelines
from benchmarks.results_moves import figures
from benchmarks.var_breaches import breaches
from pipelines.common.home import Home
from pipelines.trading.scan.views import scan_table
from tests.support.homes import CASES, assert_same_tables, build, rows, value
from tests.support.samples import write

of_the_quarter, of_the_indices = pytest.mark.xdist_group("quarter"), pytest.mark.xdist_group("indices")


@pytest.fixture(scope="module")
def with_results(quarter, real_data, tmp_path_factory):
    home = Home(shutil.copytree(quarter.root, tmp_path_factory.mktemp("results") / "home"))
    return build(home, real_data / "results" / "2026q1.csv")


@of_the_quarter
def test_february_compounds_to_its_closes_without_the_budget_sunday(real, quarter):
    growth = (1 + real.returns(["MCX", "BSE", "NIFTY"], "2026-02-01", "2026-02-28")).prod() - 1
    assert growth.tolist() == pytest.approx([-0.034, -0.032, -0.006], abs=5e-4)
    query = """select close_to_close, missed_sessions from realized_vol
               where symbol = 'MCX' and trade_date = '2026-02-13' and window_days = 30"""
    assert rows(quarter, query) == [(pytest.approx(0.66, abs=0.005), 1)]


@of_the_quarter
def test_a_jump_in_a_crisis_is_news_and_one_wild_day_is_named(real, quarter):
    assert value(
        quarter, "select is_iv_30_change_news from daily_changes where symbol = 'NIFTY' and trade_date = '2026-03-23'"
    )
    [row] = scan_table(real.scan("NIFTY", "long-straddle", date="2026-02-04")).rows
    assert "one day is 60% of RV" in row[-1]


@of_the_quarter
def test_nearly_all_results_have_a_move_that_fits_what_followed(with_results):
    with pipelines.connect(with_results.root) as connection:
        found = figures(connection)
        days = breaches(connection, is_for_all=True, only_results=True)
    assert found["share with an expected move on their eve"] >= 0.95
    assert found["mean daily change of iv_30_ex_earnings"] < found["mean daily change of iv_30"]
    assert found["move made over move priced, root mean square"] == pytest.approx(1, abs=0.2)  # two standard errors
    assert 0.01 < days.shares.mean() < 0.08 and 0.01 < days.straddles.mean() < 0.08


def test_a_future_of_sail_pays_its_added_margin(real_data, tmp_path):
    home = build(tmp_path, *real_data.glob("2026q1/fo/*20260327*"), CASES / "exposure_list")
    with nsevol.open(home.root) as market:
        held = {"symbol": ["SAIL"], "type": ["FUT"], "expiry": ["2026-04-28"], "quantity": [4700], "price": [146.0]}
        assert market.portfolio(pd.DataFrame(held), "2026-03-27").margin.total == pytest.approx(2.28e5, rel=0.005)


@of_the_quarter
def test_two_symbols_alone_have_the_vols_of_the_whole_market(quarter, real_data, tmp_path):
    write(tmp_path, "nsevol.toml", '[run]\nsymbols = ["MCX", "BANKNIFTY"]\n')
    home = build(tmp_path, real_data / "2026q1")
    tables = ["options", "expiries", "smiles", "implied_vol", "vol_surface", "realized_vol", "underlying_risk"]
    assert_same_tables(home, quarter, "symbol in ('MCX', 'BANKNIFTY')", tables)


@of_the_indices
def test_the_day_after_diwali_is_like_any_other(indices):
    query = """select rv_30 > 0, recommendation is not null, observations > 240
               from signals join underlying_risk using (trade_date, symbol)
               where symbol = 'NIFTY' and trade_date = '2023-11-13'"""
    assert rows(indices, query) == [(True, True, True)]


@of_the_indices
def test_bankniftys_move_to_wednesday_ends_no_series_and_loses_no_return(indices):
    query = """select list(distinct expiry order by expiry) from expiries
               where series_id = (select series_id from continuous_futures
                                  where symbol = 'BANKNIFTY' and trade_date = '2024-03-01')"""
    assert value(indices, query) == [date(2024, 3, 27), date(2024, 3, 28)]
    assert value(indices, "select count(*) from continuous_futures where log_return is null") == 2  # their first day
    ended_early = """select series_id from expiries group by series_id
                     having min(calendar_days) > 0 and max(trade_date) < '2024-12-31'"""
    assert rows(indices, ended_early) == []
