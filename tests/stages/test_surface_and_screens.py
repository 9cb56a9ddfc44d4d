"""What is built on the chains, against the simulation's truth and plain recomputation."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import analytics
from pipelines.bundled import SQL
from pipelines.simulate.files import write_market
from pipelines.simulate.market import EARNINGS_MOVE, simulate_market
from pipelines.simulate.quotes import day_contracts
from pipelines.simulate.sessions import listed_expiries
from tests.support.homes import build, frame, rows, value
from tests.support.samples import write

CONTRACT = ["symbol", "expiry", "strike", "option_type"]


def beside_truth(market, home, day, where):
    truth = day_contracts(market, day).drop(columns="symbol").rename(columns={"name": "symbol"})
    truth["option_type"] = truth.option_type.str.replace("A", "E")
    return frame(home, f"from options where trade_date = ? and {where}", market.days[day]).merge(
        truth[[*CONTRACT, "true_vol"]]
    )


def test_smiles_give_untraded_contracts_their_true_vols(market, market_home):
    both = beside_truth(
        market,
        market_home,
        45,
        "price_quality = 'untraded' and smile_iv is not null and abs(delta) between 0.05 and 0.95",
    )
    assert len(both) > 100
    assert (both.smile_iv - both.true_vol).abs().median() < 0.001
    assert set(both.greeks_status) == {"smile_iv"}


def test_the_surface_is_the_simulations(market, market_home):
    def variances(days):
        k = np.linspace(-0.3, 0.3, 6001)
        vol = market.implied_vol(45, np.zeros(len(k), dtype=int), np.full(len(k), days), k)
        deltas = analytics.greeks(1, np.exp(k), days / 365, 0, 0, vol, True).delta
        return days * np.interp([0.1, 0.25, 0.5, 0.75, 0.9], deltas[::-1], vol[::-1]) ** 2

    near, far = ((expiry - market.days[45]).days for expiry in listed_expiries(market.days[45])[0][:2])
    truth = np.sqrt(((far - 30) * variances(near) + (30 - near) * variances(far)) / (far - near) / 30)
    grid = frame(
        market_home,
        "from vol_surface where trade_date = ? and symbol = 'NIFTY' and tenor_days = 30 order by delta",
        market.days[45],
    )
    np.testing.assert_allclose(grid.iv, truth, atol=5e-4)
    skew = rows(
        market_home,
        "select risk_reversal_25, butterfly_25 from implied_vol where trade_date = ? and symbol = 'NIFTY'",
        market.days[45],
    )
    assert skew[0] == pytest.approx((truth[1] - truth[3], (truth[1] + truth[3]) / 2 - truth[2]), abs=5e-4)
    assert value(market_home, "select count(*) from vol_surface where tenor_days > 90") == 0


def test_the_earnings_move_is_recovered_where_the_curve_is_otherwise_flat(tmp_path):
    market = replace(simulate_market(days=30, symbols=4), long_over_short=np.ones(4))
    write_market(market, tmp_path / "files", by_month=True)
    home = build(tmp_path / "home", tmp_path / "files")
    found = frame(
        home, "from implied_vol where earnings_status = 'ok' and symbol = 'M&M' and trade_date < '2025-01-25'"
    )
    assert len(found) > 10
    assert found.earnings_move.median() == pytest.approx(EARNINGS_MOVE, rel=0.02)
    ordinary = market.short_vol[[market.days.index(day.date()) for day in found.trade_date], 2]
    assert (found.iv_30_ex_earnings - ordinary).abs().median() < 0.001
    assert rows(home, "select distinct earnings_status from implied_vol where symbol = 'NIFTY'") == [("no_date",)]


def test_results_dates_are_known_from_their_announcement_or_a_fortnight_ahead(july_2024, tmp_path):
    meetings = [("ALPHA", "2024-07-25", ""), ("M&M", "2024-07-16", "2024-07-02"), ("M&M", "2024-07-30", "2024-07-09")]
    listed = write(
        tmp_path,
        "results.csv",
        "symbol,results_date,announced_date\n" + "".join(",".join(row) + "\n" for row in meetings),
    )
    home = build(tmp_path / "home", july_2024 / "content", listed)
    known = rows(
        home,
        "select symbol, day(next_earnings_date), day(min(trade_date)), day(max(trade_date)) from signals where "
        "next_earnings_date is not null group by all order by all",
    )
    assert known == [("ALPHA", 25, 11, 22), ("M&M", 16, 2, 8), ("M&M", 30, 9, 22)]


def test_sabr_can_be_chosen_and_its_parameters_give_its_vols(july_2024, tmp_path):
    write(tmp_path, "nsevol.toml", '[model]\nsmile = "sabr"\n')
    table = frame(
        build(tmp_path, july_2024 / "content" / "fo"),
        "from options join expiries using (trade_date, symbol, expiry) join smiles using (trade_date, symbol, expiry) "
        "where model = 'sabr' and smile_iv is not null",
    )
    assert len(table) > 1000
    np.testing.assert_allclose(
        analytics.sabr_vol(
            np.log(table.strike / table.forward), table.years, table.sabr_alpha, table.sabr_rho, table.sabr_nu
        ),
        table.smile_iv,
    )


def test_a_2009_backfill_recovers_its_american_vols(tmp_path):
    market = simulate_market(days=32, symbols=3, strikes_per_expiry=13, first_day=date(2009, 3, 2))
    write_market(market, tmp_path / "files", by_month=True)
    home = build(tmp_path / "home", tmp_path / "files")
    puts = beside_truth(market, home, 25, "price_quality = 'closing' and exercise_style = 'american' and vega > 0.3")
    assert len(puts) > 30
    assert ((puts.iv - puts.true_vol).abs() * 100 * puts.vega).max() < 0.05  # a tick
    assert rows(home, "select distinct forward_source from expiries where symbol <> 'NIFTY' and years > 0") == [
        ("future",)
    ]
    assert value(home, "select count(recommendation) from signals where trade_date = ?", market.days[-1]) == 3
    assert value(home, "select count(*) from smiles where symbol = 'M&M' and model = 'svi'") > 20


def test_outcomes_are_the_vol_of_the_next_30_days(market, market_home):
    day = market.days[32]
    later = frame(
        market_home,
        "from daily_returns where symbol = 'ALPHA' and trade_date > ? and trade_date <= ?",
        day,
        day + timedelta(30),
    )
    outcome = frame(market_home, "from signal_outcomes where symbol = 'ALPHA' and trade_date = ?", day).iloc[0]
    assert (outcome.close_to_close, outcome.observations) == (
        pytest.approx(later.log_return.std() * 252**0.5),
        len(later),
    )
    assert value(market_home, "select min(trade_date) from signal_outcomes where status = 'pending'") > market.days[
        -1
    ] - timedelta(30)
    hits = dict(
        rows(
            market_home,
            "select recommendation, avg((iv_30 > realized_vol)::int) from signal_outcomes where status = 'ok' "
            "and recommendation is not null group by all",
        )
    )
    assert dict(rows(market_home, "select recommendation, hit_rate from signal_scorecard")) == hits


def test_the_cone_is_the_range_of_past_vols(market, market_home):
    past = frame(market_home, "from realized_vol where symbol = 'M&M' and window_days = 20").yang_zhang.dropna()
    cone = rows(
        market_home,
        "select minimum, p25, maximum from vol_cones where symbol = 'M&M' and window_days = 20 and trade_date = ?",
        market.days[-1],
    )
    assert cone[0] == pytest.approx(tuple(past.quantile([0, 0.25, 1])))


def test_positioning_adds_up_the_chain_and_reads_the_future(market, market_home):
    where = "where trade_date = '2025-01-03' and symbol = 'M&M' and expiry = '2025-01-30'"
    interest = dict(rows(market_home, f"select option_type, sum(open_interest) from options {where} group by all"))
    [(ratio, basis, build_up)] = rows(
        market_home, f"select put_call_oi_ratio, annual_basis, build_up from positioning {where}"
    )
    assert (ratio, basis) == (pytest.approx(interest["PE"] / interest["CE"]), pytest.approx(0.065, abs=1e-3))
    assert build_up == ("long_build_up" if market.close[2, 2] > market.close[1, 2] else "short_build_up")
    assert (
        value(
            market_home,
            "select count(build_up) from positioning where symbol = 'ALPHA' and trade_date = ?",
            market.days[market.split_day],
        )
        == 0
    )


def test_beta_is_scipys_on_returns_without_the_split(market, market_home):
    returns = market.close / market.previous_close
    returns[market.split_day, 1] *= 5
    line = stats.linregress(returns[:, 0], returns[:, 1])
    [found] = rows(
        market_home,
        "select beta, beta_std_error, capm_drift from underlying_risk where symbol = 'ALPHA' and trade_date = ?",
        market.days[-1],
    )
    assert found == pytest.approx((line.slope, line.stderr, 0.065 + 0.06 * line.slope), rel=1e-6)


def test_calendar_spreads_are_fair_and_name_their_prices(market_home):
    spreads = frame(market_home, "from calendar_spreads where status = 'ok'")
    np.testing.assert_allclose((spreads.expected_profit - spreads.expected_loss) / spreads.spot, 0, atol=1e-8)
    assert (spreads.vega > 0).all()
    assert (spreads.lower_break_even.fillna(0) < spreads.upper_break_even.fillna(np.inf)).all()
    assert set(spreads.back_price_source[spreads.back_price_quality == "untraded"]) == {"smile"}


def test_covered_calls_have_one_best_strike_and_the_right_odds(market_home):
    calls = frame(market_home, "from covered_calls join expiries using (trade_date, symbol, expiry)")
    deviation = calls.iv * np.sqrt(calls.years)
    np.testing.assert_allclose(
        calls.assignment_probability, stats.norm.cdf(np.log(calls.forward / calls.strike) / deviation - deviation / 2)
    )
    np.testing.assert_allclose(calls.break_even, calls.forward - calls.premium * np.exp(calls.rate * calls.years))
    assert set(calls.groupby(["trade_date", "symbol"]).is_best.sum()) == {1}


def test_a_vol_index_far_from_india_vix_warns(copied_home, tmp_path):
    ours = frame(
        copied_home,
        "select trade_date as date, 100 * vol_index as close from implied_vol where symbol = 'NIFTY' and "
        "vol_index is not null order by 1",
    )
    ours.loc[5, "close"] += 1.5
    home = build(copied_home, write(tmp_path, "INDIAVIX.csv", ours.to_csv(index=False)))
    assert [
        pd.Timestamp(day)
        for (day,) in rows(home, "select trade_date from data_warnings where check_name like 'vol_index%'")
    ] == [ours.date[5]]


@pytest.mark.parametrize("path", sorted((SQL / "examples").glob("*.sql")), ids=lambda path: path.stem)
def test_each_example_query_answers(path, market_home):
    assert rows(market_home, path.read_text())
