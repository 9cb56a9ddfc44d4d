"""Values that are well formed and cannot be true, and true ones that only look wrong."""

import io
from datetime import date, datetime, timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.market.calendar import closure, today
from pipelines.sources.parsing.dates import parse_dates
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.symbols import as_symbol, symbol_from_file_name
from tests.support.homes import CASES
from tests.support.samples import LEGACY_HEADER, SAMPLES, UDIFF_HEADER, read, read_all, udiff_row, workbook

WEEKDAYS = list(pd.bdate_range("2025-06-02", periods=15).date)


def history(days, closes=None):
    return "date,close\n" + "".join(
        f"{day},{close}\n" for day, close in zip(days, closes or [100] * len(days), strict=True)
    )


def days_of(reading):
    return sorted(set(reading.table["trade_date"].to_pylist()))


@pytest.mark.parametrize(
    "spelling",
    [
        lambda eve: f"{eve} 18:30:00",
        lambda eve: f"{eve}T18:30:00.000",
        lambda eve: f"{eve}T18:30:00.000Z",
        lambda eve: f"{eve:%d-%b-%Y} 6:30 PM",
        lambda eve: f"{(eve - date(1899, 12, 30)).days}.7708333333",
        lambda eve: str(int(pd.Timestamp(f"{eve} 18:30", tz="UTC").timestamp())),
        lambda eve: str(int(pd.Timestamp(f"{eve} 18:30", tz="UTC").timestamp() * 1000)),
    ],
)
@given(first=st.dates(date(2002, 1, 1), date(2026, 1, 1)), count=st.integers(1, 12))
def test_midnight_in_india_is_its_own_day_however_it_is_written(spelling, first, count):
    days = list(pd.bdate_range(first, periods=count).date)
    assert parse_dates([spelling(day - timedelta(1)) for day in days], True) == days


def test_a_real_half_past_six_stays_on_its_day():
    assert parse_dates([f"{day} 18:30:00" for day in WEEKDAYS], True) == WEEKDAYS
    assert parse_dates(["2025-06-02 18:30:00", "2025-06-03 14:05:11"], True) == WEEKDAYS[:2]


def test_workbooks_and_parquet_keep_the_time_that_says_so(tmp_path):
    eves = [datetime(day.year, day.month, day.day) - timedelta(hours=5.5) for day in WEEKDAYS]
    book = workbook([("date", "close"), *((eve, 100) for eve in eves)])
    bars = pd.DataFrame({"close": 100.0}, pd.DatetimeIndex(eves))
    for saved in (book, bars.to_parquet(), bars.tz_localize("UTC").to_parquet()):
        assert days_of(read(tmp_path, saved)) == WEEKDAYS


def test_yfinances_two_rows_of_names_survive_parquet(tmp_path):
    names = pd.MultiIndex.from_product([["Close", "Open"], ["TCS.NS", "^NSEI"]], names=["Price", "Ticker"])
    bars = pd.DataFrame([[10.5, 20.5, 10, 20]], pd.DatetimeIndex(["2025-06-02"], name="Date"), names)
    table = read(tmp_path, bars.to_parquet()).table
    assert (table["symbol"].to_pylist(), table["close"].to_pylist()) == (["TCS", "NIFTY"], [10.5, 20.5])


def test_parquet_that_is_cut_off_or_would_fill_the_memory_is_refused(tmp_path):
    content = (CASES / "parquet" / "fo_bhavcopy.parquet").read_bytes()
    assert "cut off" in str(read(tmp_path, content[:-20]))
    assert "cannot be read" in str(read(tmp_path, content[:50] + content[-8:]))
    vast = pd.DataFrame({"close": pd.Categorical.from_codes([0] * 60_000, ["9" * 100_000])}).to_parquet()
    assert "larger than the limit" in str(read(tmp_path, vast))


def test_a_history_that_slipped_onto_sundays_is_refused_but_special_sessions_are_not(tmp_path):
    assert "3 of its 15 days are weekends" in str(read(tmp_path, history([day - timedelta(1) for day in WEEKDAYS])))
    special = [date(2024, 1, day) for day in (18, 19, 20, 23)] + [date(2024, 1, 27)]
    assert days_of(read(tmp_path, history(special))) == special


def test_row_numbers_are_not_taken_for_dates(tmp_path):
    assert isinstance(read(tmp_path, ",close\n" + "".join(f"{45_000 + row},100\n" for row in range(20))), Skipped)


@pytest.mark.parametrize(
    ("name", "symbol"),
    [
        ("NSE_NIFTY, 1D (1).csv", "NIFTY"),
        ("NSE_DLY_M&M, 1D.csv", "M&M"),
        ("NIFTYindexdata.csv", "NIFTY"),
        ("banknifty_5y.parquet", "BANKNIFTY"),
        ("reliance_2020_to_2024.csv", "RELIANCE"),
        ("bajaj-auto jun 2025.csv", "BAJAJ-AUTO"),
        ("Nifty 1D Rate Index.csv", "NIFTY1DRATE"),
        ("NIFTY 500.csv", "NIFTY500"),
        ("NIFTYBEES.csv", "NIFTYBEES"),
        ("nifty_futures.csv", "NIFTY_FUTURES"),
        ("TATASTEEL.csv", "TATASTEEL"),
    ],
)
def test_a_symbol_is_told_from_the_rest_of_a_files_name(name, symbol):
    assert symbol_from_file_name(name) == symbol


def test_a_name_that_only_resembles_an_index_is_asked_about(tmp_path):
    assert "--symbol BANKNIFTY" in read(tmp_path, history(WEEKDAYS), "my banknifty backup.csv").note


def test_indices_that_had_derivatives_have_their_symbols():
    names = ["Nifty India FPI 150", "Nifty Midcap 50", "Nifty Infrastructure", "CNX PSE", "Nifty CPSE"]
    assert list(map(as_symbol, names)) == ["NIFTYFPI", "NIFTYMID50", "NIFTYINFRA", "NIFTYPSE", "NIFTYCPSE"]


@pytest.mark.parametrize(
    ("bar", "is_kept"),
    [
        ("100,100,1060,99,104", False),
        ("100,100,105,9.9,104", False),
        ("100,100,180,99,104", False),
        ("100,90,90,15,44", True),  # a bank placed under moratorium
        ("100,99,104,17,22", True),  # a fraud confessed
        ("100,95,107,65,101", True),  # a rout that came back
        ("100,120,120,120,120", True),  # locked at the upper circuit
        ("0.05,0.05,0.15,0.05,0.05", True),
    ],
)
def test_a_wild_range_is_set_aside_and_a_crash_is_not(bar, is_kept, tmp_path):
    reading = read(tmp_path, f"date,prev close,open,high,low,close\n2025-06-02,1,1,1,1,1\n2025-06-03,{bar}\n")
    assert (reading.table.num_rows, len(reading.bad_rows)) == ((2, 0) if is_kept else (1, 1))


def test_india_vix_keeps_the_close_of_a_wild_range(tmp_path):
    table = read(tmp_path, "date,open,high,low,close\n2025-06-02,15,16,3,15.5\n", "INDIAVIX.csv").table
    assert (table["low"].to_pylist(), table["close"].to_pylist()) == ([None], [15.5])


def test_a_lone_slipped_close_is_set_aside_and_a_split_is_not(tmp_path):
    closes = [100] * 4 + [1000] + [100] * 4 + [10] * 6
    assert [row.line for row in read(tmp_path, history(WEEKDAYS, closes)).bad_rows] == [6]


@pytest.mark.parametrize(
    ("day", "reason"),
    [(today() + timedelta(2), "in the future"), ("1999-03-15", "before NSE's derivatives"), ("2025-03-20", "stray")],
)
def test_a_row_on_a_wrong_day_is_set_aside(day, reason, tmp_path):
    good = "".join(udiff_row(strike=900 + place, side="CE") for place in range(8))
    reading = read(tmp_path, UDIFF_HEADER + good + udiff_row(day, expiry="2099-03-26"))
    assert days_of(reading) == [date(2025, 3, 14)]
    assert reason in reading.bad_rows[0].reason


def test_a_long_file_whose_days_grow_loses_none(tmp_path):
    text = "".join(
        udiff_row(day, expiry="2025-06-26", strike=900 + place, side="CE")
        for count, day in enumerate(WEEKDAYS)
        for place in range(4 + count**2)
    )
    assert days_of(read(tmp_path, UDIFF_HEADER + text)) == WEEKDAYS


def legacy_row(strike, expiry="31-Oct-2002", close=5.5, volume=3, day="27-SEP-2002"):
    return f"OPTIDX,NIFTY,{expiry},{strike},CE,{close},{close},{close},{close},{close},{volume},1,200,0,{day},\n"


@pytest.mark.parametrize(
    "damage",
    [
        lambda rows: rows + [legacy_row(900 + place, "26-Sep-2002") for place in range(30)],
        lambda rows: [row.rstrip("\n") if place % 4 == 0 else row for place, row in enumerate(rows)],
        lambda rows: [row.rstrip(",\n") if place % 4 == 0 else row for place, row in enumerate(rows)],
        lambda rows: [legacy_row(900 + place, close=0, volume=0) for place in range(20)] + rows,
    ],
    ids=["expired contracts", "two records a line", "with no comma between", "zero placeholders"],
)
def test_the_archives_damage_costs_no_good_row(damage, tmp_path):
    good = [legacy_row(900 + place) for place in range(20)]
    damaged = read(tmp_path, LEGACY_HEADER + "".join(damage(good)))
    assert damaged.table.to_pylist() == read(tmp_path, LEGACY_HEADER + "".join(good)).table.to_pylist()


@pytest.mark.parametrize("pair", [("fo_legacy", "fo_udiff"), ("fo_udiff", "fo_legacy"), ("cash_legacy", "cash_udiff")])
def test_both_generations_in_one_file_read_as_they_do_apart(pair, tmp_path):
    apart = {format: read(tmp_path, SAMPLES[format]).table.to_pylist() for format in pair}
    side_by_side = pd.concat(pd.read_csv(io.StringIO(SAMPLES[format])) for format in pair)
    for joined in ("".join(SAMPLES[format] for format in pair), side_by_side.to_csv(), side_by_side.to_parquet()):
        assert {part.format: part.table.to_pylist() for _, part in read_all(tmp_path, joined)} == apart


def quote_file(volumes):
    days = [day for day in pd.bdate_range("2025-01-01", periods=80).date if not closure(day)]
    header = SAMPLES["fo_quote"].splitlines()[0]
    lines = [
        f"{day},2025-06-26,CE,1200,9,9,9,9,9,{shares},{1209 * shares},0,0"
        for day, shares in zip(days, volumes, strict=False)
    ]
    return "\n".join([header, *lines, ""])


def test_too_few_volumes_in_shares_need_the_lot_size(tmp_path):
    assert "--lot-size" in str(read(tmp_path, quote_file([500, 1500])))
    assert read(tmp_path, quote_file([500, 1500]), lot_size=250).table["volume"].to_pylist() == [2, 6]
    assert isinstance(read(tmp_path, quote_file([500, 1500]), lot_size=400), Rejected)


def test_a_lot_that_is_revised_in_a_contracts_life_is_followed(tmp_path):
    contracts = list(range(3, 18))
    table = read(tmp_path, quote_file([lot * count for lot in (75, 65) for count in contracts])).table
    assert table["volume"].to_pylist() == 2 * contracts


def test_the_market_activity_files_need_their_name(tmp_path):
    content = (CASES / "fo_market_activity" / "op02062025.csv").read_bytes()
    assert read(tmp_path, content, "op02062025.csv").table["trades"].to_pylist() == [64] * 6
    assert "only its name can date it" in str(read(tmp_path, content, "options.csv"))


def test_an_empty_ban_list_is_known_and_participants_volumes_are_not_open_interest(tmp_path):
    nil = read(tmp_path, "Securities in Ban For Trade Date 14-MAR-2025: NIL\n").table
    assert nil.to_pylist() == [{"trade_date": date(2025, 3, 14), "symbol": None}]
    assert isinstance(read(tmp_path, SAMPLES["participant_oi"].replace("Open Interest", "Trading Volume")), Skipped)


def test_points_that_may_group_thousands_are_asked_about(tmp_path):
    text = "time;open;close\n1748835900;24.750;25.000\n"
    assert "--decimal" in str(read(tmp_path, text))
    assert read(tmp_path, text, decimal="comma").table["close"].to_pylist() == [25_000]
    assert read(tmp_path, text.replace("24.750", "24.75")).table["close"].to_pylist() == [25]


def test_a_ban_list_with_a_damaged_line_is_refused(tmp_path):
    assert "line 2" in str(read(tmp_path, SAMPLES["ban_list"].replace("1,ACME", "#N/A,ACME")))


def test_shares_traded_in_no_contracts_give_no_lot_size(tmp_path):
    header = (
        "INSTRUMENT,SYMBOL,EXP_DATE,OPEN_PRICE,HI_PRICE,LO_PRICE,CLOSE_PRICE,OPEN_INT*,TRD_QTY,NO_OF_CONT,NO_OF_TRADE"
    )
    rows = [
        "FUTSTK,ACME,27/03/2025,1200,1215,1190,1210,5000,2500,10,9",
        "FUTSTK,ACME,24/04/2025,1200,1215,1190,1210,5000,2500,0,9",
    ]
    reading = read(tmp_path, "\n".join([header, *rows, ""]), name="fo14032025.csv")
    assert reading.table["lot_size"].to_pylist() == [250]
    assert [row.line for row in reading.bad_rows] == [3]
