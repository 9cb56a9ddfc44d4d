"""The tables that follow a symbol through time, against plain recomputation."""

from datetime import timedelta

import pytest
from scipy import stats

from tests.support.homes import build, frame, rows, value
from tests.support.samples import write


def test_results_dates_are_known_from_their_announcement_or_a_fortnight_ahead(july_2024, tmp_path):
    meetings = [("ALPHA", "2024-07-25", ""), ("M&M", "2024-07-16", "2024-07-02"), ("M&M", "2024-07-30", "2024-07-09")]
    listed = write(
        tmp_path,
        "results.csv",
        "symbol,results_date,announced_date\n" + "".join(",".join(row) + "\n" for row in meetings),
    )
    home = build(tmp_path / "home", july_2024 / "content", listed, up_to="signals")
    known = rows(
        home,
        "select symbol, day(next_earnings_date), day(min(trade_date)), day(max(trade_date)) from signals where "
        "next_earnings_date is not null group by all order by all",
    )
    assert known == [("ALPHA", 25, 11, 22), ("M&M", 16, 2, 8), ("M&M", 30, 9, 22)]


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
    assert dict(rows(market_home, "select recommendation, hit_rate from signal_scorecard")) == hits != {}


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
