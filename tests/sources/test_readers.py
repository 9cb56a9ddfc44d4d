import json
from datetime import date

import pytest

from pipelines.sources.rejections import Ambiguous, Rejected, Skipped
from pipelines.sources.symbols import symbol_from_file_name
from tests.support.samples import SAMPLES, read

ACME = {"symbol": "ACME", "open": 1200.5, "high": 1215.25, "low": 1190.1, "close": 1210.4}
WITH_PREVIOUS = ACME | {"previous_close": 1198.3, "volume": 123456}

# The number of rows in each sample, and values that one of them must have, read off the sample by eye.
EXPECTED = {
    "fo_udiff": (
        3,
        {
            "symbol": "M&M",
            "strike": 1002.5,
            "option_type": "PE",
            "close": 23.4,
            "lot_size": 250,
            "underlying_price": 998.25,
        },
    ),
    "fo_legacy": (
        3,
        {
            "trade_date": date(2009, 3, 16),
            "option_type": "CE",
            "is_american": True,
            "turnover": 3_720_000,
            "lot_size": None,
        },
    ),
    "fo_contract_wise": (2, {"strike": 1200, "volume": 12, "turnover": 3_720_000, "underlying_price": 1210.4}),
    "fo_nsepy": (1, {"option_type": "", "strike": 0, "volume": 1500, "turnover": 453_075_000, "is_index": False}),
    "fo_nselib": (1, {"volume": 1500, "lot_size": 250, "turnover": 453_075_000, "previous_close": 1199.5}),
    "fo_jugaad": (1, {"option_type": "PE", "volume": 12, "lot_size": 250, "open_interest": 5000}),
    "fo_quote": (4, {"symbol": "ACME", "strike": 1220, "volume": 7, "lot_size": 250}),
    "ban_list": (3, {"trade_date": date(2025, 3, 14), "symbol": "M&M"}),
    "participant_oi": (4, {"trade_date": date(2025, 3, 14), "participant": "FII", "option_index_put_long": 46}),
    "fo_volatility": (2, {"trade_date": date(2025, 3, 14), "symbol": "ACME", "daily_vol": 0.02269413}),
    "cash_udiff": (2, WITH_PREVIOUS),
    "cash_legacy": (2, WITH_PREVIOUS | {"trade_date": date(2011, 6, 20)}),
    "cash_delivery": (2, WITH_PREVIOUS),
    "index_close": (2, {"symbol": "NIFTY", "trade_date": date(2014, 3, 14), "previous_close": 6493.1}),
    "nse_history": (2, WITH_PREVIOUS | {"volume": 12_345_678}),
    "niftyindices": (2, {"symbol": "BANKNIFTY", "open": None, "close": 48060.75}),
    "plain_prices": (3, {"symbol": "M&M", "close": 20.4}),
    "investing_prices": (2, ACME | {"trade_date": date(2025, 3, 14), "volume": 1_250_000}),
    "yahoo": (2, {"symbol": "ACME", "close": 1210.400024}),
    "plain_rates": (2, {"rate_date": date(2025, 3, 14), "quoted_rate": 0.065}),
    "fbil": (1, {"quoted_rate": pytest.approx(0.070125), "period_years": 0.25}),
    "rbi_tbill": (2, {"rate_date": date(2025, 3, 26), "period_years": 91 / 365}),
    "fred": (2, {"rate_date": date(2025, 1, 31), "quoted_rate": pytest.approx(0.0676)}),
    "corporate_actions": (2, {"symbol": "ACME", "kind": "split", "factor": 5}),
    "book_closures": (1, {"event_date": date(2025, 3, 14), "kind": "bonus", "factor": 1.5}),
    "event_calendar": (1, {"symbol": "ACME", "event_date": date(2025, 4, 24), "kind": "results"}),
    "symbol_changes": (2, {"symbol": "OLDACME", "new_symbol": "ACME"}),
    "exposure_list": (2, {"symbol": "ACME", "exposure": 0.185, "far_exposure": 0.2025}),
    "market_lots": (3, {"symbol": "ACME", "expiry_month": date(2025, 3, 1), "lot_size": 1250}),
}


@pytest.mark.parametrize("format", SAMPLES)
def test_each_format_is_recognised_by_content_and_read_right(format, tmp_path):
    reading = read(tmp_path, SAMPLES[format])
    count, wanted = EXPECTED[format]
    assert (reading.format, reading.table.num_rows, reading.bad_rows) == (format, count, [])
    assert wanted in [{name: row[name] for name in wanted} for row in reading.table.to_pylist()]


def test_yfinance_downloads_with_several_tickers(tmp_path):
    content = "Price,Close,Close,High,High,Low,Low,Open,Open\nTicker" + ",ACME.NS,^NSEI" * 4 + "\nDate,,,,,,,,\n"
    content += "2025-03-14 00:00:00+05:30,10.5,22000,11,22100,10,21900,10.2,21950\n"
    content += "2025-03-16 18:30:00+00:00,,22050,,22060,,22000,,22010\n"
    bars = read(tmp_path, content).table.to_pylist()
    assert [(bar["symbol"], bar["trade_date"].day, bar["close"]) for bar in bars] == [
        ("ACME", 14, 10.5),
        ("NIFTY", 14, 22000),
        ("NIFTY", 17, 22050),
    ]


def test_the_sites_json_feeds(tmp_path):
    actions = [{"symbol": "ACME", "series": "EQ", "subject": "Bonus 3:2", "exDate": "14-Mar-2025"}]
    assert read(tmp_path, json.dumps(actions)).table["factor"].to_pylist() == [2.5]
    holidays = {
        "CD": [{"tradingDate": "01-Apr-2025", "description": "Banks"}],
        "FO": [{"tradingDate": "14-Mar-2025", "description": "Holi"}],
    }
    assert read(tmp_path, json.dumps(holidays)).table["holiday_date"].to_pylist() == [date(2025, 3, 14)]


def test_board_meetings_are_dated_by_their_files_name(tmp_path):
    content = """COMPANY NAME    SYMBOL     : BM DATE    : BM PURPOSE
Acme Limited ACME : 24-APR-2025 : Financial Results To approve them, and more
on a second line
Other Limited OTHER : 02-APR-2025 : Outcome of Board Meeting The results were approved
"""
    [meeting] = read(tmp_path, content, "Bm030425.txt").table.to_pylist()
    assert (meeting["symbol"], meeting["event_date"], meeting["announced_date"]) == (
        "ACME",
        date(2025, 4, 24),
        date(2025, 4, 3),
    )


YIELD_OR_PRICE = '"Date","Price","Open","High","Low","Change %"\n"14-03-2025","6.904","6.9","6.91","6.89","0.73%"\n'


@pytest.mark.parametrize(
    ("content", "flag", "hint", "column", "expected"),
    [
        (YIELD_OR_PRICE, "--as rates", {"kind": "rates"}, "quoted_rate", pytest.approx(0.06904)),
        (YIELD_OR_PRICE, "--as prices", {"kind": "prices"}, "close", 6.904),
        ("date,value\n2025-03-14,6.5\n", "--as rates", {"kind": "rates"}, "quoted_rate", 0.065),
        ("date,rate\n01/02/2025,6.5\n", "--date-order mdy", {"date_order": "mdy"}, "rate_date", date(2025, 1, 2)),
        ("date,rate\n01/02/2025,6.5\n", "--date-order dmy", {"date_order": "dmy"}, "rate_date", date(2025, 2, 1)),
        ('date,close\n2025-03-14,"6,904"\n', "--decimal point", {"decimal": "point"}, "close", 6904),
        ("date,rate\n2025-03-14,0.5\n", "--rate-unit percent", {"rate_unit": "percent"}, "quoted_rate", 0.005),
    ],
)
def test_ambiguity_names_the_flag_that_settles_it(content, flag, hint, column, expected, tmp_path):
    refusal = read(tmp_path, content)
    assert isinstance(refusal, Rejected)
    assert flag in str(refusal)
    assert read(tmp_path, content, **hint).table[column][0].as_py() == expected


def test_as_rates_for_a_whole_folder_leaves_sure_prices_alone(tmp_path):
    assert read(tmp_path, "date,close\n2025-03-14,13.2\n", "INDIAVIX.csv", kind="rates").kind == "prices"
    assert read(tmp_path, SAMPLES["investing_prices"], kind="rates").kind == "prices"
    assert read(tmp_path, "date,close\n2025-03-14,6.5\n", "bills.csv", kind="rates").kind == "rates"


@pytest.mark.parametrize("rate", ["6.5", "0.065", "6.5%"])
def test_rates_may_be_percent_or_decimals(rate, tmp_path):
    assert read(tmp_path, f"date,rate\n2025-03-14,{rate}\n").table["quoted_rate"].to_pylist() == [0.065]


@pytest.mark.parametrize(
    ("content", "verdict", "cause"),
    [
        ("", Skipped, "empty"),
        ("name,phone\nA,1\n", Skipped, "no known kind"),
        ("Date,Item,Qty,Rate\n2025-03-14,Tea,2,12\n", Skipped, "no known kind"),
        ("<!DOCTYPE html><html>Access denied", Skipped, "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), Skipped, "neither text"),
        (SAMPLES["fo_udiff"].replace(",NSE,", ",BSE,"), Skipped, "BSE"),
        (SAMPLES["fo_udiff"].replace("STO", "CDO").replace("STF", "CDF"), Skipped, "no equity futures"),
        ("Date,Expiry,Open,High,Low,Close\n14-Mar-2025,27-Mar-2025,1,2,1,2\n", Skipped, "history of a contract"),
        (SAMPLES["fo_udiff"].replace("ClsPric", "X"), Rejected, "no ClsPric column"),
        ("date,close\n" + "".join(f"2025-0{month}-03,10\n" for month in range(1, 6)), Rejected, "weekly or monthly"),
        (
            "datetime,close\n" + "".join(f"2025-03-14 09:{minute},1{minute}\n" for minute in range(15, 25)),
            Rejected,
            "several different rows a day",
        ),
        ("date,rate\n13/02/2025,6.5\n02/14/2025,6.5\n", Ambiguous, "day first"),
    ],
)
def test_what_is_not_used_says_why(content, verdict, cause, tmp_path):
    outcome = read(tmp_path, content)
    assert type(outcome) is verdict
    assert cause in str(outcome)


@pytest.mark.parametrize(
    ("name", "symbol"),
    [
        ("M&M.NS.csv", "M&M"),
        ("^NSEI (1).csv", "NIFTY"),
        ("India VIX Historical Data.csv", "INDIAVIX"),
        ("Quote-Equity-BAJAJ-AUTO-EQ-01-01-2025-to-31-03-2025.csv", "BAJAJ-AUTO"),
        ("NIFTY BANK-01-01-2025-to-31-03-2025.csv", "BANKNIFTY"),
        ("datapattns.csv.gz", "DATAPATTNS"),
    ],
)
def test_symbols_from_file_names(name, symbol):
    assert symbol_from_file_name(name) == symbol
