"""Thin weeklies, and how weeklies settle, on the simulated market."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipelines.simulate.files import write_market
from pipelines.simulate.market import simulate_market
from tests.support.homes import build, frame, rows


def test_thin_weeklies_are_wild_and_the_30_day_vol_is_not(market, market_home):
    found = frame(market_home, "select iv_30, iv_30_error from implied_vol where symbol = 'NIFTY' order by trade_date")
    true = np.array([np.sqrt(market.ordinary_variance(day, 0, 30 / 365) * 365 / 30) for day in range(len(found))])
    thin = frame(
        market_home,
        """select max(abs(atm_iv - iv_30)) as miss from expiries join implied_vol using (trade_date, symbol)
           where symbol = 'NIFTY' and option_volume < 100 and calendar_days between 23 and 37 group by trade_date""",
    )
    assert (thin.miss > 0.02).sum() >= 5
    assert (found.iv_30 - true).abs().max() < 0.005
    assert ((found.iv_30 - true).abs() < 3 * found.iv_30_error).all()


def test_no_front_month_has_fewer_than_three_sessions(opened, market_home):
    last_days = "select trade_date, expiry from expiries where trading_days = 2 and not is_index limit 1"
    [(day, last_expiry)] = rows(market_home, last_days)
    [(following, vol)] = rows(
        market_home,
        "select min(expiry), arg_min(atm_iv, expiry) from expiries "
        "where symbol = 'ALPHA' and trade_date = ? and expiry > ?",
        day,
        last_expiry,
    )
    chosen = [
        "select front_atm_iv from implied_vol",
        "select distinct expiry from covered_calls",
        "select distinct front_expiry from calendar_spreads",
    ]
    found = [rows(market_home, f"{query} where symbol = 'ALPHA' and trade_date = ?", day) for query in chosen]
    assert found == [[(vol,)], [(following,)], [(following,)]]
    assert {leg.expiry for leg in opened.strategy("ALPHA", "straddle", date=day).legs} == {following}


@pytest.mark.parametrize("settle", ["the final price", "zero", "its own value"])
def test_a_weekly_settles_at_its_options_settle_only_if_that_is_the_final_price(settle, tmp_path):
    market = simulate_market(days=1, symbols=1, first_day=date(2022, 7, 7))
    write_market(market, tmp_path / "files")
    [file] = (tmp_path / "files").rglob("fo*bhav*")
    contracts = pd.read_csv(file)
    is_expiring = contracts.EXPIRY_DT.str.upper() == "07-JUL-2022"
    written = {"the final price": contracts.SETTLE_PR, "zero": 0, "its own value": contracts.CLOSE}[settle]
    contracts["SETTLE_PR"] = contracts.SETTLE_PR.mask(is_expiring, written)
    contracts.to_csv(tmp_path / "fo.csv", index=False)
    home = build(tmp_path / "home", tmp_path / "fo.csv", up_to="expiries")
    expected = market.close[0, 0] if settle == "the final price" else None
    assert rows(home, "select spot, final_price from expiries where calendar_days = 0") == [(None, expected)]
    assert rows(home, "from expiries where calendar_days > 0 and final_price is not null") == []
