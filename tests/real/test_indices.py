"""Every NIFTY and BANKNIFTY contract from July 2022 to December 2024."""

import pytest

import nsevol
import pipelines
from benchmarks.accuracy import against_india_vix
from tests.support.homes import rows, value

pytestmark = pytest.mark.xdist_group("indices")


def test_no_thin_weekly_takes_a_vol_away_from_its_busy_neighbours(indices):
    query = """with busy as (
                   select *, atm_iv * sqrt(years / business_years) as vol from expiries
                   where option_volume >= 2000 and calendar_days >= 7 and atm_iv is not null),
               sides as (
                   select trade_date, symbol, arg_max(vol, expiry) filter (calendar_days <= {0}) as near,
                          arg_min(vol, expiry) filter (calendar_days >= {0}) as far from busy group by all)
               select count(*) from implied_vol join sides using (trade_date, symbol)
               where near + far > 0 and iv_{0} not between least(near, far) - 0.02 and greatest(near, far) + 0.02"""
    assert sum(value(indices, query.format(tenor)) for tenor in (30, 60)) <= 1
    assert rows(indices, "select count(iv_30), count(iv_60) from implied_vol") == [(1232, 1232)]


@pytest.mark.parametrize(
    ("day", "symbol", "column", "vol"),
    [
        ("2022-08-23", "BANKNIFTY", "iv_30", 0.18),
        ("2023-10-19", "BANKNIFTY", "iv_30", 0.125),
        ("2022-11-14", "NIFTY", "iv_60", 0.135),
        ("2024-05-07", "NIFTY", "iv_30", 0.185),  # The election lies within 30 days. The month before it was at 14%.
    ],
)
def test_vols_are_those_of_the_busy_expiries(day, symbol, column, vol, indices):
    found = value(indices, f"select {column} from implied_vol where trade_date = ? and symbol = ?", day, symbol)
    assert found == pytest.approx(vol, abs=0.006)


def test_the_election_makes_no_skew_of_its_own(indices):
    assert (
        value(
            indices,
            "select max(risk_reversal_25) from implied_vol where trade_date between '2024-04-15' and '2024-06-03'",
        )
        < 0.005
    )


def test_the_vol_index_follows_india_vix(indices):
    with pipelines.connect(indices.root) as connection:
        measured = against_india_vix(connection)
    assert measured["days with a vol_index and India VIX"] == 616
    assert measured["mean gap between them, points"] <= 0.07
    assert measured["worst gap, points"] <= 0.8


def test_weeklies_settle_with_no_index_history(indices):
    assert (
        value(indices, "select max(final_price) from expiries where trade_date = '2022-07-07' and symbol = 'NIFTY'")
        == 16_132.9
    )
    with nsevol.open(indices.root) as market:
        trades = market.backtest(
            "NIFTY", "short-strangle", expiry="weekly", first="2022-07-01", last="2023-12-28"
        ).trades
    ended = trades[trades.exit_reason != "open"]
    assert (len(ended), set(ended.exit_reason)) == (78, {"expiry"})
    assert trades.gross_pnl.sum() == pytest.approx(-37_602.5)
