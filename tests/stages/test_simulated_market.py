"""The pipeline finds what the simulation put in."""

import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipelines.simulate.files import write_market
from pipelines.simulate.market import EARNINGS_MOVE, RATE
from pipelines.simulate.quotes import day_contracts
from tests.support.homes import build, frame, rows, value


def truth_by_day(market, table, values):
    truth = pd.DataFrame(values, index=pd.to_datetime(market.days), columns=market.symbols).stack()
    return truth.loc[list(zip(table.trade_date, table.symbol, strict=True))].to_numpy()


def test_the_same_seed_writes_the_same_bytes(market, market_files, tmp_path):
    write_market(market, tmp_path, by_month=True)
    files = [path.relative_to(tmp_path) for path in tmp_path.rglob("*.*")]
    assert files
    assert all((tmp_path / path).read_bytes() == (market_files / path).read_bytes() for path in files)


def test_closing_quotes_give_back_their_vols(market, market_home):
    truth = day_contracts(market, 50).drop(columns="symbol").rename(columns={"name": "symbol"})
    solved = frame(
        market_home, "from options where trade_date = ? and price_quality = 'closing' and vega > 0.2", market.days[50]
    )
    both = solved.merge(truth[~truth.is_wild & ~truth.is_thin], on=["symbol", "expiry", "strike", "option_type"])
    assert len(both) > 200
    # The price and the forward are each out by up to a tick.
    assert ((both.iv - both.true_vol).abs() * 100 * both.vega).max() < 0.1


def test_iv_30_is_the_surfaces(market, market_home):
    table = frame(market_home, "from implied_vol where iv_30_status = 'interpolated'")
    every = np.arange(len(market.symbols))

    def variance(day):
        return market.ordinary_variance(day, every, 30 / 365) + EARNINGS_MOVE**2 * (market.days_to_earnings(day) < 30)

    truth = truth_by_day(market, table, [np.sqrt(variance(day) * 365 / 30) for day in range(len(market.days))])
    assert np.median(np.abs(table.iv_30 - truth)) < 0.002  # Interpolation smears an earnings move between expiries.


def test_realized_vol_is_the_simulations_across_a_split(market, market_home):
    table = frame(market_home, "from realized_vol where window_days = 60 and trade_date = ?", market.days[-1])
    variance = market.realized_vol**2 + 252 * 0.04**2 * np.roll(market.earnings[: len(market.days)], 1, axis=0)
    truth = truth_by_day(market, table, np.sqrt(pd.DataFrame(variance).rolling(60).mean().to_numpy()))
    np.testing.assert_allclose(table.yang_zhang, truth, rtol=0.15)  # three standard errors at 60 days
    assert rows(market_home, "select symbol, adjustment_factor from underlying_prices where adjustment <> 'none'") == [
        ("ALPHA", 5)
    ]


def test_forwards_carry_spot_at_the_rate(market_home):
    misses = "select max(abs(forward / spot / exp(? * years) - 1)) from expiries where (symbol = 'CHARLIE') = ?"
    assert value(market_home, misses, RATE, False) < 2e-4
    assert value(market_home, misses, RATE, True) < 5e-3  # Its back months trade a lot or two, each 4% out in vol.


def test_only_traded_unexpired_options_have_an_iv(market_home):
    found = rows(
        market_home,
        "select distinct price_quality, iv_status from options where iv is null and iv_status <> 'below_intrinsic'",
    )
    assert set(found) == {("untraded", "untraded"), ("earlier", "expired")}


def test_the_saturday_session_and_the_holidays(market_home):
    status = dict(rows(market_home, "select trade_date, status from trading_days"))
    assert [status[date(2025, 2, day)] for day in (1, 2, 26)] == ["loaded", "closed", "closed"]


def test_weeklies_are_not_monthlies(market_home):
    found = rows(
        market_home,
        "select expiry, is_monthly from expiries where symbol = 'NIFTY' and trade_date = '2025-01-03' order by 1",
    )
    assert [(expiry.day, is_monthly) for expiry, is_monthly in found] == [
        (9, False),
        (16, False),
        (23, False),
        (30, True),
        (6, False),
        (13, False),
        (27, True),
        (27, True),
    ]


def test_the_common_strike_spans_three_months(market, market_home):
    table = frame(market_home, "from atm_options where trade_date = '2025-01-03' and symbol = 'M&M'")
    step = market.strike_step[2, 2]
    assert set(table.strike) == {round(market.close[2, 2] / step) * step}
    assert sorted(zip(table.expiry_rank, table.option_type, strict=True)) == [
        (rank, side) for rank in (1, 2, 3) for side in ("CE", "PE")
    ]


def test_the_rate_index_fills_the_gap_in_the_rates_and_else_the_last_rate_does(market_files, market_home, tmp_path):
    assert value(market_home, "select count(*) from rates where source = 'rate_index'") == 5
    assert value(market_home, "select max(abs(rate - ?)) from rates", RATE) < 1e-4
    home = build(tmp_path, market_files / "rates.csv", market_files / "content" / "fo", up_to="rates")
    assert dict(rows(home, "select fallback, count(*) from rates group by all")) == {"exact": 65, "previous": 5}


def test_ranks_wait_for_a_full_window(market_home):
    table = frame(market_home, "from implied_vol where symbol = 'NIFTY' order by trade_date")
    rolling = table.iv_30.rolling(30)
    np.testing.assert_allclose(table.iv_rank_30, (table.iv_30 - rolling.min()) / (rolling.max() - rolling.min()))
    assert table.iv_rank_30_status.tolist() == ["too_few_days"] * 29 + ["ok"] * 41


def test_an_unknown_criterion_is_null_and_named(market_home):
    [(is_liquid, recommendation, reason)] = rows(
        market_home, "select is_liquid, recommendation, reason from signals order by trade_date, symbol limit 1"
    )
    assert (is_liquid, recommendation) == (None, None)
    assert "is_iv_rich unknown: no rv_30" in reason
    assert "is_liquid unknown" in reason


def test_with_fo_files_alone_vol_comes_from_futures_and_the_split_from_the_lots(market_files, market_home, tmp_path):
    home = build(tmp_path, market_files / "content" / "fo", up_to="realized_vol")
    assert rows(home, "select symbol, kind, factor, source from corporate_events") == [
        ("ALPHA", "adjustment", 5, "contracts")
    ]
    query = "from realized_vol where window_days = 60 and status = 'ok' order by all"
    assert set(frame(home, query).source) == {"futures"}
    np.testing.assert_allclose(frame(home, query).yang_zhang, frame(market_home, query).yang_zhang, rtol=0.01)


def test_with_bars_alone_a_split_is_left_out_and_flagged(market_files, tmp_path):
    cash = build(tmp_path / "cash", market_files / "content" / "cm", up_to="underlying_prices")
    frame(
        cash, "select trade_date as date, open, high, low, close from underlying_prices where symbol = 'ALPHA'"
    ).to_csv(tmp_path / "ALPHA.csv", index=False)
    home = build(tmp_path / "home", tmp_path / "ALPHA.csv")
    [(vol, left_out)] = rows(
        home,
        "select yang_zhang, nights_left_out from realized_vol where window_days = 60 order by trade_date desc limit 1",
    )
    assert (vol < 0.6, left_out) == (True, 1)
    assert rows(home, "select check_name, symbol from data_warnings") == [("suspected_split", "ALPHA")]


@pytest.mark.parametrize(
    ("setting", "check"),
    [
        ('days = "trading"', "abs(years - trading_days / 252) < 1e-15"),
        ('forward = "spot"\ndividend_yield = 0.01', "abs(forward - spot * exp((rate - 0.01) * years)) < 1e-9"),
        ("default_rate = 0.04", "rate = 0.04"),
    ],
)
def test_model_settings_take_effect(setting, check, july_2024, tmp_path):
    (tmp_path / "nsevol.toml").write_text(f"[model]\n{setting}\n")
    assert value(
        build(tmp_path, july_2024 / "content" / "fo", up_to="expiries"), f"select bool_and({check}) from expiries"
    )


def test_legacy_files_get_spot_from_bars_and_lots_from_open_interest(july_2024, tmp_path):
    folder = shutil.copytree(july_2024 / "content" / "historical", tmp_path / "files")
    home = build(tmp_path / "home", folder / "DERIVATIVES", up_to="underlying_prices")
    busy = "select count(spot), count(forward) = count(*) from expiries where years > 0 and option_volume > 100"
    assert rows(home, busy) == [(0, True)]
    build(home, folder, up_to="underlying_prices")
    assert value(home, "select bool_and(spot = close) from expiries join underlying_prices using (trade_date, symbol)")
    assert rows(home, "select distinct lot_size from expiries where symbol = 'ALPHA'") == [(100,)]
