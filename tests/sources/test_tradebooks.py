"""Brokers' columns and names, without a warehouse."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.common.errors import NsevolError
from pipelines.sources.tradebooks import reading
from pipelines.sources.tradebooks.contract_names import readings_of
from tests.support.samples import write

PUT = "NIFTY26APR22000PE"
NAMES = [
    "{s}{d:%y%b}{k}{t}",
    "NSE:{s}{d:%y%b}{k}{t}",
    "{s}{d:%d%b%y}{k}{t}",
    "{s}{d:%d%b%y}{t[0]}{k}",
    "{s} {d:%d %b} {k} {word}",
    "OPTIDX {s} {d:%b %d %Y} {k:.2f} {t} (BT)",
    "OPT {s} {d:%d %b %Y} {k} {t}",
    "OPTSTK{s} {d:%d%b%Y}{t} {k:.2f}",
    "OPT-{s}-{d:%d-%b-%Y}-{k}-{t[0]}-E",
    "{s} {k} {t} {d:%d %b %y}",
    "{s}-{d:%b%Y}-{k}-{t}",
    "{s} {d:%y %b %d} {k} {t}",
    "{s} {d:%d %B %Y} {t} {k:.2f}",
    "{s}_{d:%Y-%m-%d}_{k}_{t}",
    "{s} {d:%b} {k} {t}",
    "IO {t} {s} {d:%d%b%Y} {k}",
]


@pytest.fixture
def read(tmp_path):
    def lines(*texts, **columns):
        files = [write(tmp_path, f"trades{place}.csv", text) for place, text in enumerate(texts)]
        return reading.read_trader_files(files, columns)

    return lines


def amounts(read):
    return read.lines[["quantity", "price"]].to_numpy().tolist()


@given(
    st.sampled_from(NAMES),
    st.sampled_from(["NIFTY", "M&M", "BAJAJ-AUTO", "360ONE", "NIFTYNXT50", "MARUTI", "DMART", "PFC"]),
    st.dates(date(2019, 1, 1), date(2030, 12, 31)),
    st.sampled_from([7.5, 85, 287.5, 2600, 22000, 125000]),
    st.sampled_from([("CE", "CALL"), ("PE", "PUT")]),
)
def test_the_contract_meant_is_among_a_names_readings(name, symbol, day, strike, type):
    found = readings_of(name.format(s=symbol, d=day, k=strike, t=type[0], word=type[1]).upper())
    expiries = {spelling for whole in (f"{day}", f"????-{day:%m-%d}") for spelling in (whole, whole[:7])}
    assert any(each[:2] == (symbol, type[0]) and each.expiry in expiries and each.strike == strike for each in found)


@pytest.mark.parametrize(
    "name", ["MARUTI", "DMART", "3MINDIA", "NETWORK18", "TV18BRDCST", "JUNIPER", "NIFTYNXT50", "GOLDBEES"]
)
def test_a_shares_name_is_no_contract(name):
    assert readings_of(name) == [(name, None, None, None)]


@pytest.mark.parametrize(
    "text",
    [
        f"What,Way,Qty,Rate\n{PUT},Sold,65,400\n",
        f"Contract,B/S,Order Qty,Traded Qty,Limit Price,Avg. Traded Price,Remarks\n{PUT},S,130,65,390,400,Cancelled\n",
        f"Scrip,Action,Qty,Price,Result\n{PUT},SELL,65,400,Executed\n{PUT},BUY,65,1,Rejected\n",
        f"symbol,netQty,buyQty,buyAvg,sellQty,sellAvg\n{PUT},-65,0,0,65,400\n",
        f"Symbol,Side,Lots,Lot Size,Premium\n{PUT},Short,1,65,400\n",
        f"Symbol,Qty,Price,Status\n{PUT},-65,400,Open\nGrand total,-65,,\n",
        "Instrument,Underlying,Expiry,Strike,Right,Action,Qty,Amount\nOPTIDX,NIFTY,28-Apr-2026,22000,Put,Sell,65,-26000\n",
    ],
)
def test_columns_are_known_by_their_content_too(read, text):
    found = read(text)
    assert (amounts(found), found.unread, found.lines.readings[0][0].strike) == ([[-65, 400]], [], 22000)


@pytest.mark.parametrize(
    ("header", "cells", "message", "answer", "expected"),
    [
        (
            "Side,Qty,Paid",
            "S,65,400",
            "no column gives the price.*Side, Qty and Paid.*--column price=Paid",
            {"price": "paid"},
            [-65, 400],
        ),
        (
            "Qty,Price,Dr/Cr",
            "65,400,CR",
            "Dr/Cr holds CR, and may give the side.*side=none",
            {"side": "none"},
            [65, 400],
        ),
        ("Qty,Price,Done Qty", "130,400,65", 'Done Qty holds 65.*filled="Done Qty"', {"filled": "Done Qty"}, [65, 400]),
        ("Qty,Price,Trade ID", "65,400,7", "no column says which were sales", {"side": "none"}, [65, 400]),
        ("Qty,Price,Ours,Theirs", "65,400,SELL,BUY", "both Ours and Theirs", {"side": "Ours"}, [-65, 400]),
    ],
)
def test_a_column_in_doubt_is_asked_about_and_can_be_named(read, header, cells, message, answer, expected):
    text = f"Symbol,{header}\n{PUT},{cells}\n"
    with pytest.raises(NsevolError, match=f"trades0.csv: .*{message}"):
        read(text)
    assert amounts(read(text, **answer)) == [expected]


def test_a_partly_filled_order_with_no_filled_quantity_is_named(read):
    [line] = read(f"Symbol,Side,Qty,Price,Status\n{PUT},S,130,400,Partially executed\n").unread
    assert "how much of it traded" in line.reason


def test_files_that_overlap_count_a_numbered_trade_once_and_warn_of_others(read):
    numbered, bare = (
        f"Symbol,Side,Qty,Price,Date,Trade ID\n{PUT},S,65,400,25-03-2026,{number}\n" for number in ("7", "")
    )
    assert (len(read(numbered, numbered).lines), len(read(bare, bare).lines)) == (1, 2)
    assert "overlap" in read(bare, bare).warnings[0]


def test_no_message_recommends_a_flag_of_another_command(read):
    with pytest.raises(NsevolError, match=r"may group thousands\. Save it as a workbook") as refusal:
        read(f"Symbol;Qty;Price\n{PUT};1.300;400\n")
    assert "--" not in str(refusal.value).partition(".csv")[2]


def test_a_file_past_the_limit_is_refused_before_it_is_read(read, monkeypatch):
    monkeypatch.setattr(reading, "read_table", None)
    with pytest.raises(NsevolError, match="limit of 250,000 lines"):
        read("Symbol,Qty,Price\n" + "A,1,1\n" * 250_100)
