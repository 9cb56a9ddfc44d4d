"""Brokers' candles and Getbhavcopy's files in a warehouse, alone and beside NSE's own files."""

from datetime import date

import pytest

from tests.support.homes import CASES, assert_same_tables, build, rows
from tests.support.samples import UDIFF_HEADER, udiff_row, write

CANDLES, BREEZE, BARS = (
    CASES / case for case in ("daily_option_candles", "breeze_daily_option", "getbhavcopy_headerless")
)
PUT = (
    "select close from options where symbol = 'NIFTY' and expiry = '2026-04-28' and strike = 22000 order by trade_date"
)
CLOSES = "select symbol, is_index, close from underlying_prices where trade_date = '2026-03-27' order by symbol"


@pytest.mark.parametrize("case", [CANDLES, BREEZE])
def test_an_options_candles_are_its_history_and_nobodys_prices(case, tmp_path):
    home = build(tmp_path, case, symbol="NIFTY", up_to="underlying_prices")
    assert rows(home, PUT) == [(540,), (390,), (270,), (423.25,)]
    assert rows(home, "select distinct option_type, volume, open_interest from options") == [("PE", 1000, 130_000)]
    assert rows(home, "select distinct is_partial from trading_days where status = 'loaded'") == [(True,)]
    assert rows(home, "from underlying_prices") == []


def test_getbhavcopy_gives_shares_and_indices(tmp_path):
    assert rows(build(tmp_path, BARS, up_to="underlying_prices"), CLOSES) == [
        ("AAA", False, 101),
        ("BBB", False, 203),
        ("NIFTY200", True, 12_050),
    ]


def test_nses_files_win_in_either_order(tmp_path):
    day, terms = date(2026, 3, 27), {"expiry": date(2026, 4, 28), "spot": 22_800}
    contracts = udiff_row(day, symbol="NIFTY", strike=22000, side="PE", close=420, **terms) + udiff_row(day, **terms)
    write(tmp_path / "nse", "fo.csv", UDIFF_HEADER + contracts)
    header = "SYMBOL,SERIES,OPEN,HIGH,LOW,CLOSE,PREVCLOSE,TOTTRDQTY,TIMESTAMP\n"
    write(tmp_path / "nse", "cm.csv", header + "AAA,EQ,100,102,99,100.5,100,5000,27-MAR-2026\n")
    first = build(
        build(tmp_path / "first", tmp_path / "nse", up_to="underlying_prices"),
        CANDLES,
        BREEZE,
        BARS,
        up_to="underlying_prices",
    )
    last = build(
        build(tmp_path / "last", BARS, BREEZE, CANDLES, up_to="underlying_prices"),
        tmp_path / "nse",
        up_to="underlying_prices",
    )
    assert_same_tables(first, last)
    assert rows(last, PUT) == [(540,), (390,), (270,), (420,)]
    assert rows(last, CLOSES)[:2] == [("AAA", False, 100.5), ("BBB", False, 203)]
