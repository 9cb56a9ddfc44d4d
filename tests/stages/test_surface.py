"""Smiles, the surface and what is read from it, against the simulation's truth."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import analytics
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
        truth.loc[~truth.is_wild & ~truth.is_thin, [*CONTRACT, "true_vol", "is_stale"]]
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
    # Each expiry's time in business days, of which 30 calendar days hold 30 on average.
    sessions = np.searchsorted(market.calendar[46:], listed_expiries(market.days[45])[0][:2], side="right")
    to_near, to_far = (sessions + 0.15 * (np.array([near, far]) - sessions)) * 365 / (252 + 0.15 * 113)
    truth = np.sqrt(((to_far - 30) * variances(near) + (30 - to_near) * variances(far)) / (to_far - to_near) / 30)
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
    market = replace(simulate_market(days=45, symbols=8), long_over_short=np.ones(8))
    write_market(market, tmp_path / "files", by_month=True)
    home = build(tmp_path / "home", tmp_path / "files", up_to="implied_vol")
    found = frame(home, "from implied_vol where earnings_status = 'ok'")
    assert len(found) > 10
    assert found.earnings_move.median() == pytest.approx(EARNINGS_MOVE, rel=0.02)
    days = [market.days.index(day.date()) for day in found.trade_date]
    ordinary = market.short_vol[days, found.symbol.map(market.symbols.index)]
    # One curve cannot show that it is free of noise, so the estimate keeps a part of its prior.
    holds_results = found.iv_30 - ordinary > 0.01
    left = ((found.iv_30_ex_earnings - ordinary) / (found.iv_30 - ordinary))[holds_results]
    assert holds_results.sum() > 10 and left.abs().median() < 0.2
    assert rows(home, "select distinct earnings_status from implied_vol where symbol = 'NIFTY'") == [("no_date",)]


def test_sabr_can_be_chosen_and_its_parameters_give_its_vols(july_2024, tmp_path):
    write(tmp_path, "nsevol.toml", '[model]\nsmile = "sabr"\n')
    table = frame(
        build(tmp_path, july_2024 / "content" / "fo", up_to="smiles"),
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
    home = build(tmp_path / "home", tmp_path / "files", up_to="signals")
    puts = beside_truth(market, home, 25, "price_quality = 'closing' and exercise_style = 'american' and vega > 0.3")
    puts = puts[~puts.is_stale]  # In 2009 those too settled at their close.
    assert len(puts) > 30
    assert ((puts.iv - puts.true_vol).abs() * 100 * puts.vega).max() < 0.05  # a tick
    assert rows(home, "select distinct forward_source from expiries where symbol <> 'NIFTY' and years > 0") == [
        ("future",)
    ]
    assert value(home, "select count(recommendation) from signals where trade_date = ?", market.days[-1]) == 3
    assert value(home, "select count(*) from smiles where symbol = 'M&M' and model = 'svi'") > 20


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
