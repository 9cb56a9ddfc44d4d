"""Brokers' candles of one contract, and Getbhavcopy's files: what each is read as, and what is refused."""

from datetime import date

import pytest

from pipelines.market.monthly_expiry import monthly_expiry
from pipelines.sources.rejections import Rejected, Skipped
from tests.support.homes import CASES
from tests.support.samples import read

CANDLES = (CASES / "daily_option_candles" / "NIFTY26APR22000PE.csv").read_text()
BREEZE = (CASES / "breeze_daily_option" / "NIFTY.csv").read_text()
BARS = (CASES / "getbhavcopy_headerless" / "2026-03-27-NSE-EQ.txt").read_text()
NAME, DAILY = "NIFTY26APR22000PE.csv", "2026-03-27-NSE-EQ.txt"
APRIL = date(2026, 4, 28)
PUT, FUTURE = ("NIFTY", APRIL, 22000, "PE"), ("NIFTY", APRIL, 0, "")
WITHOUT_OI = CANDLES.replace(",oi", "").replace(",130000", "")


def with_column(title, cell, content=CANDLES):
    header, *lines = content.splitlines()
    return "".join([f"{title},{header}\n", *(f"{cell},{line}\n" for line in lines)])


def contracts(reading):
    return {
        (row["symbol"], row["listed_expiry"], row["strike"], row["option_type"]) for row in reading.table.to_pylist()
    }


# NSE's circulars and bhavcopies give these dates. 31 March 2026 and 25 December 2024 were holidays.
@pytest.mark.parametrize(
    ("symbol", "expiry"),
    [
        *(("NIFTY", date(2025, 8, 28)), ("TCS", date(2025, 9, 30)), ("NIFTY", date(2026, 3, 30))),
        *(("BANKNIFTY", date(2024, 2, 29)), ("BANKNIFTY", date(2024, 12, 24)), ("BANKNIFTY", date(2025, 1, 30))),
    ],
)
def test_a_months_expiry(symbol, expiry):
    assert monthly_expiry(symbol, expiry.year, expiry.month) == expiry


@pytest.mark.parametrize(
    ("content", "name", "hints", "contract"),
    [
        (CANDLES, NAME, {"symbol": "NIFTY"}, PUT),
        (CANDLES, "NIFTY2640722000PE.csv", {}, ("NIFTY", date(2026, 4, 7), 22000, "PE")),
        (CANDLES, "nfo_nifty26apr22000pe_20260327 (1).csv", {}, PUT),
        (CANDLES, "NSE_NIFTY260428P22000, 1D.csv", {}, PUT),
        (CANDLES, "NIFTY28APR2622000PE.csv", {}, PUT),
        (CANDLES, "NIFTY 22000 PE 28 APR 26.csv", {}, PUT),
        (CANDLES, "NIFTY26APRFUT_day.csv", {}, FUTURE),
        (CANDLES, "TCS26APR2860CE.csv", {"lot_size": 65}, ("TCS", APRIL, 2860, "CE")),
        (CANDLES, "12345678.csv", {"symbol": "NIFTY_28APR2026_22000_PE"}, PUT),
        (CANDLES.replace("date,", ",", 1), NAME, {}, PUT),
        (with_column("tradingsymbol", "NSE:NIFTY26APR22000PE"), "NIFTY.csv", {}, PUT),
        (with_column("symbol", "NIFTY"), NAME, {}, PUT),
        (CANDLES.replace(",volume,", ",No. of contracts,").replace("65000", "1000"), NAME, {}, PUT),
        (BREEZE.replace("Options", "Futures").replace("Put,22000", "Others,0"), "a.csv", {}, FUTURE),
        (BREEZE.replace("NIFTY", "RELIND"), "a.csv", {"symbol": "reliance", "lot_size": 65}, ("RELIANCE", *PUT[1:])),
    ],
)
def test_candles_are_their_contracts_history(content, name, hints, contract, tmp_path):
    reading = read(tmp_path, content, name, **hints)
    assert contracts(reading) == {contract}
    assert reading.table["close"].to_pylist() == [540, 390, 270, 423.25]
    assert reading.table["volume"].to_pylist() == [1000] * 4


def test_an_open_interest_from_before_a_revision_does_not_hide_the_lot(tmp_path):
    lines = (f"2026-03-{16 + day},9,9,9,9,{65 * (day + 1)},{7500 + 65 * day}\n" for day in range(5))
    reading = read(tmp_path, "date,open,high,low,close,volume,oi\n" + "".join(lines), "NIFTY26DEC22000PE.csv")
    assert reading.table["volume"].to_pylist() == [1, 2, 3, 4, 5]
    assert reading.table["open_interest"][0].as_py() == 7500


def test_breeze_has_its_own_codes_for_indices(tmp_path):
    content = BREEZE.replace("NIFTY", "CNXBAN").replace("65000,130000", "3000,6000")
    assert contracts(read(tmp_path, content, symbol="TCS")) == {("BANKNIFTY", *PUT[1:])}


@pytest.mark.parametrize("content", [WITHOUT_OI, CANDLES.replace("130000", "0"), CANDLES.replace("130000", "2001")])
def test_an_open_interest_that_is_not_given_in_shares_is_unknown(content, tmp_path):
    reading = read(tmp_path, content, NAME)
    assert reading.table["open_interest"].to_pylist() == [None] * 4
    assert "open interest" in reading.note


@pytest.mark.parametrize(
    ("content", "name", "verdict", "cause"),
    [
        *(
            (WITHOUT_OI, name, Rejected, "does not say which")
            for name in ("NIFTY_22000_PE.csv", "NIFTY-I.csv", "NSE_NIFTY1!, 1D.csv", "Nifty 50 Futures.csv")
        ),
        (CANDLES, "my_NIFTY26APR22000PE.csv", Rejected, "does not say which"),
        (CANDLES, "NIFTY.csv", Rejected, "it has open interest"),
        (CANDLES, "NIFTY26FEBFUT.csv", Rejected, "not listed on all those days"),
        (CANDLES, "SAIL26MAY26150CE.csv", Rejected, "26150 CE or SAIL 2026-05-26 150 CE"),
        (CANDLES, "TCS26APR2500CE.csv", Rejected, "--lot-size"),
        (CANDLES, "SENSEX26APR74000CE.csv", Skipped, "not one of NSE's"),
        (CANDLES, "CRUDEOIL26APRFUT.csv", Skipped, "not one of NSE's"),
        (CANDLES.replace("65000", "1001"), NAME, Rejected, "name it No. of contracts"),
        ("date,close\n2026-03-27,423.25\n", NAME, Rejected, "no Volume column"),
        ("Date,px_open,px_high,px_low,px_close\n2026-03-27,300,430,295,423\n", NAME, Rejected, "name of a future"),
        (BREEZE.replace("-24 00", "-23 10").replace("-25 00", "-23 11"), "a.csv", Rejected, "Download daily candles"),
        (BREEZE.replace("NIFTY", "RELIND"), "a.csv", Rejected, "Breeze's own code"),
        (BREEZE.replace("NFO", "BFO"), "a.csv", Skipped, "from BFO"),
        (BREEZE.replace("Put", "Others"), "a.csv", Rejected, "an option needs"),
        (BARS, "2026-03-27-BSE-EQ.txt", Skipped, "BSE's prices"),
        (
            "<ticker>,<date>,<open>,<high>,<low>,<close>,<volume>,<o/i>\n" + BARS,
            "2026-03-27-BSE-EQ.txt",
            Skipped,
            "BSE",
        ),
        (BARS, "prices.txt", Rejected, "NSE's or BSE's"),
        ("NIFTY-I,20260327,100,102,99,101,50,650\n", "2026-03-27-NSE-FO.txt", Skipped, "gives no expiry"),
    ],
)
def test_what_could_be_misread_is_refused(content, name, verdict, cause, tmp_path):
    outcome = read(tmp_path, content, name, symbol="NIFTY" if "NIFTY" in name else None)
    assert type(outcome) is verdict
    assert cause in str(outcome)


def test_getbhavcopys_names_for_indices(tmp_path):
    names = ("NSENIFTY", "NIFTYJUNIOR", "VIX", "Nifty Auto", "NIFTYBEES", "NIFTY-I")
    reading = read(tmp_path, "".join(f"{name},20260327,100,102,99,101,5000\n" for name in names), DAILY)
    kinds = {row["symbol"]: row["is_index"] for row in reading.table.to_pylist()}
    assert kinds == {"NIFTY": True, "NIFTYNXT50": True, "INDIAVIX": True, "NIFTYAUTO": True, "NIFTYBEES": False}
    assert "NIFTY-I" in reading.note
