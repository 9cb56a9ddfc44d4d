"""What changed today: nothing is found where nothing happened, and what is planted is found."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import nsevol
from pipelines.simulate import formats
from pipelines.simulate.files import write_market
from pipelines.simulate.market import SPLIT_SYMBOL, simulate_market
from tests.support.homes import build, frame, frozen_home, rows, value
from tests.support.samples import UDIFF_HEADER, udiff_row, write

PLANTED, JUMP, BUSY, TRADED, OPENED = 30, 2, 3, 2, 3  # A day, and then the symbol of each thing planted on it.


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    market = simulate_market(days=PLANTED + 1, symbols=4, first_day=date(2025, 1, 1))
    short_vol = market.short_vol.copy()
    short_vol[PLANTED, JUMP] += 0.25
    market, strikes = replace(market, short_vol=short_vol), {}
    write_market(market, folder := tmp_path_factory.mktemp("planted"), by_month=True)
    table = formats.fo_table(market, PLANTED).to_pandas()
    volume, change = "TtlTradgVol", "ChngInOpnIntrst"
    table[[volume, change]] = table[[volume, change]].astype("int64")
    table.loc[table.TckrSymb == market.symbols[BUSY], volume] *= 8
    for symbol, column in ((TRADED, volume), (OPENED, change)):
        own = table[(table.TckrSymb == market.symbols[symbol]) & (table.OptnTp == "CE")]
        row = own[volume].idxmax()
        table.loc[row, column] = own[volume if column == volume else "OpnIntrst"].astype("int64").sum() * 3
        strikes[symbol] = float(table.StrkPric[row])
    home = build(tmp_path_factory.mktemp("home"), folder, up_to="source_files")
    return market, build(home, write(folder, "corrected.csv", table.to_csv(index=False))), strikes


def test_a_market_with_nothing_planted_has_next_to_nothing(market, market_home):
    """It has three rollovers, weekly expiries and a split. Results are news, so the days around them are left out."""
    days = frame(market_home, "from daily_changes where volume_ratio is not null")
    assert len(days) > 300 and days.volume_ratio.between(0.5, 2).all()
    assert days.unusual_strikes.sum() <= 0.01 * len(days)
    quiet = """from daily_changes as day where is_iv_30_change_news is not null and not exists (
                   from corporate_events as event where event.symbol = day.symbol and kind = 'results'
                   and (trade_date - event_date between 0 and 4 or event_date - trade_date between 25 and 35))"""
    news = frame(market_home, quiet).is_iv_30_change_news
    assert len(news) > 200 and news.mean() <= 0.01


def test_each_planted_change_is_found_and_no_other(planted):
    market, home, strikes = planted
    day, names = market.days[PLANTED], market.symbols
    with nsevol.open(home.root) as opened:
        found = {
            where: sorted(opened.signals(where=where).symbol)
            for where in ("is_iv_30_change_news and iv_30_change > 0.1", "volume_ratio > 5", "unusual_strikes = 1")
        }
    assert list(found.values()) == [[names[JUMP]], [names[BUSY]], sorted([names[TRADED], names[OPENED]])]
    listed = (
        "select symbol, strike, is_volume_unusual, is_open_interest_unusual from unusual_options where trade_date = ?"
    )
    assert set(rows(home, listed, day)) == {
        (names[TRADED], strikes[TRADED], True, False),
        (names[OPENED], strikes[OPENED], False, True),
    }


def test_too_short_a_history_is_unknown(market, market_home):
    first = "select min(trade_date) filter ({} is not null) from daily_changes"
    assert value(market_home, first.format("iv_30_change")) == market.days[1]
    assert value(market_home, first.format("volume_ratio")) == market.days[10]
    assert value(market_home, first.format("unusual_strikes")) == market.days[10]
    after_split = "select unusual_strikes from daily_changes where symbol = ? and trade_date >= ? order by trade_date"
    counts = rows(market_home, after_split, market.symbols[SPLIT_SYMBOL], market.days[market.split_day])
    assert counts[:6] == [(None,)] * 5 + [(0,)]


def test_a_jump_within_its_error_is_not_news(market_home):
    vols = frame(market_home, "from implied_vol join daily_changes using (trade_date, symbol) order by trade_date")
    before = vols.groupby("symbol")[["iv_30", "iv_30_error"]].shift()
    change, error = vols.iv_30 - before.iv_30, np.hypot(vols.iv_30_error, before.iv_30_error)
    np.testing.assert_allclose(vols[["iv_30_change", "iv_30_change_error"]].T, [change, error], rtol=1e-12)
    within = vols.is_iv_30_change_news[change.abs() < error]
    assert len(within) > 5 and not within.any()


def test_the_measures_follow_a_rename(market, tmp_path):
    lines = [
        udiff_row(day, "OLD" if place < 12 else "NEW", "2025-01-30", strike, side, close, volume=volume)
        for place, day in enumerate(market.days[:13])
        for strike, side, close in (("", "", 1000.5), (1000, "CE", 25), (1000, "PE", 24.5))
        for volume in [500 if place < 12 else 1500]
    ]
    write(tmp_path / "files", "fo.csv", UDIFF_HEADER + "".join(lines))
    write(tmp_path / "files", "symbolchange.csv", f"Acme Limited,OLD,NEW,{market.days[12]:%d-%b-%Y}\n")
    home = build(tmp_path / "home", tmp_path / "files", up_to="daily_changes")
    [(before,), (after,)] = rows(home, "select iv_30 from implied_vol order by trade_date")[-2:]
    found = rows(home, "select iv_30_change, volume_ratio from daily_changes where symbol = 'NEW'")
    assert found == [(pytest.approx(after - before), pytest.approx(3))]


def test_a_warehouse_of_an_older_format_answers_unknown(tmp_path):
    columns = "iv_30_change, is_iv_30_change_news, volume_ratio, unusual_strikes, industry, indices, is_in_nifty_50"
    with nsevol.open(frozen_home(2, tmp_path).root) as opened:
        unknown = opened.signals(where=" and ".join(f"{name} is null" for name in columns.split(", ")))
        assert len(unknown) == len(opened.signals()) > 0


def test_a_large_change_is_news_in_a_crisis_too(tmp_path):
    """Every vol swings by 2.5 points a day, so that five times the usual change is 12.5. Then each rises by more."""
    market = simulate_market(days=16, symbols=3, first_day=date(2025, 1, 1))
    vols = 0.3 + 0.025 * (np.arange(16) % 2)[:, None] * np.ones(3)
    vols[-1] = vols[-2] + [0.05, 0.05, 0.09]
    calm = {"earnings": np.zeros_like(market.earnings), "long_over_short": np.ones(3)}
    write_market(replace(market, short_vol=vols, **calm), tmp_path / "files", by_month=True)
    home = build(tmp_path / "home", tmp_path / "files", up_to="daily_changes")
    assert rows(home, "select trade_date, symbol from daily_changes where is_iv_30_change_news order by all") == [
        (market.days[-1], "M&M"),
        (market.days[-1], "NIFTY"),
    ]
