"""Contracts' names, and the reader of files that have no declared layout. None of it needs a warehouse."""

import zipfile
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.common.errors import NsevolError
from pipelines.sources.tradebooks import reading
from pipelines.sources.tradebooks.contract_names import readings_of
from tests.support.samples import workbook_of, write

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
    """The quantity and price of each fill or position, and the profit of each closed trade."""
    return [[line.quantity, line.price] if line.quantity else line.given_pnl for line in read.lines.itertuples()]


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
    monkeypatch.setattr(reading, "read_file", None)
    with pytest.raises(NsevolError, match="limit of 250,000 lines"):
        read("Symbol,Qty,Price\n" + "A,1,1\n" * 250_100)


CLOSED_IN_PART = [[-130, 400], [65, 380]]


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("side,qty,tradedPrice", ["-1.0,130,400", "1.0,65,380"], CLOSED_IN_PART),
        ("Buy Qty,Sell Qty,Rate", ["0,130,400", "65,0,380"], CLOSED_IN_PART),
        ("Qty,Rate,Debit,Credit", ["130,400,,52000", "65,380,24700,"], CLOSED_IN_PART),
        ("Side,Qty,Pending Qty,Avg Price", ["S,130,0,400", "B,130,65,380"], CLOSED_IN_PART),
        ("Side,Qty,Pending Qty,Avg Price,Status", ["S,130,0,400,Done", "B,130,65,380,Cancelled"], CLOSED_IN_PART),
        ("Side,Qty,Pending Qty,Avg Price,Status", ["S,130,0,400,Done", "B,130,0,380,Cancelled"], [[-130, 400]]),
        ("B/S,Qty,Gross Rate / Trade Price per unit (Rs),Net Rate", ["S,130,400,399", "B,65,380,381"], CLOSED_IN_PART),
        ("Side,Qty,Entry Price,Exit Price", ["S,65,400,380", "S,65,410,"], [1300, [-65, 410]]),
        (
            "quantity,average_price,buy_value,sell_value,buy_price,sell_price",
            ["-65,400,24700,52000,380,400"],
            [[-65, 400]],
        ),
        (
            "netqty,cfsellqty,cfsellamount,buyqty,sellqty,buyamount,sellamount",
            ["-65,130,52000,65,0,24700,0"],
            [1300, [-65, 400]],
        ),
        ("side,qty,netQty,buyQty,buyAvg,sellQty,sellAvg", ["-1,65,-65,65,380,130,400"], [1300, [-65, 400]]),
        ("Quantity Available,Quantity Pledged (Margin),Average Price", ["65,130,400"], [[195, 400]]),
        ("Qty,Buy Price,Market Price", ["65,400,423.25"], [[65, 400]]),
        ("Qty,Avg Price,Buy Price,Buy Value,Sell Value", ["-65,400,380,24700,52000"], [[-65, 400]]),
        ("Qty,Buy Price,Price", ["65,400,423.25"], [[65, 400]]),
    ],
)
def test_every_column_that_changes_the_answer_is_used(read, header, rows, expected):
    found = read(f"Symbol,{header}\n" + "".join(f"{PUT},{row}\n" for row in rows))
    assert (amounts(found), found.unread) == (expected, [])


@pytest.mark.parametrize(
    ("header", "rows", "message", "answer"),
    [
        ("Qty,Price,Net Amount", ["130,400,52000", "65,380,-24700"], "sometimes negative", {"side": "Net Amount"}),
        ("Side,Qty,Price,At,Status", ["S,130,395,400,Done", "B,65,385,380,Done"], 'price="At"', {"price": "At"}),
    ],
)
def test_the_advice_of_a_refusal_gives_the_right_trades(read, header, rows, message, answer):
    text = f"Symbol,{header}\n" + "".join(f"{PUT},{row}\n" for row in rows)
    with pytest.raises(NsevolError, match=message):
        read(text)
    assert amounts(read(text, **answer)) == CLOSED_IN_PART


@pytest.mark.parametrize(
    ("header", "row", "reason"),
    [
        ("Side,Qty,Price,Remarks", "B,65,400,RMS: order rejected", "order rejected"),
        ("netQty,buyQty,buyAvg,sellQty,sellAvg", "-65,130,380,65,400", "net quantity is not"),
        ("Side,Qty,Buy Price,Sell Price", "B,65,380,400", "both a buying and a selling price"),
        ("Qty,Buy Value,Sell Value,Realised", "65,49400,26000,1300", "not its sales less its purchases"),
        ("Qty,Buy Price,Sell Price", "65,-380,400", "never negative"),
        ("Side,Qty,Price,Exit Price", "B,65,380,-400", "never negative"),
        ("Side,Lots,Lot Size,Price", "B,1,0,380", "no quantity"),
        ("Strike,Option Type,Qty,Price", "22000,CE,65,380", "its type is CE"),
    ],
)
def test_a_line_that_contradicts_itself_is_named(read, header, row, reason):
    found = read(f"Symbol,{header}\n{PUT},{row}\n")
    assert (amounts(found), reason in found.unread[0].reason) == ([], True)


def test_a_column_of_expiries_settles_a_name_that_gives_only_the_month(read):
    found = read("tradingSymbol,qty,price,drvExpiryDate\nNIFTY-Apr2026-22000-PE,-65,250,2026-04-07\n")
    assert found.lines.readings[0] == (("NIFTY", "PE", "2026-04-07", 22000),)


def test_a_tax_statement_is_read_section_by_section_and_its_summaries_are_not_counted_again(tmp_path):
    dated = ["Entry Date", "Exit Date", "Quantity", "Buy Value", "Sell Value"]
    sheets = {
        "Exits": [
            *(["Client ID", "X"], ["Equity"], ["Symbol", "ISIN", *dated]),
            ["INFY", "INE009A01021", "2026-03-20", "2026-03-24", 100, 125_000, 128_000],
            *(["F&O"], ["Symbol", *dated], [PUT, "2026-03-25", "2026-03-27", 65, 24_700, 26_000]),
            *(["Currency"], ["Symbol", *dated]),
        ],
        "Sums": [["Symbol", *dated[2:]], [PUT, 65, 24_700, 26_000]],
    }
    found = reading.read_trader_files([write(tmp_path, "tax.xlsx", workbook_of(sheets))])
    assert (amounts(found), found.unread) == ([3000, 1300], [])
    assert "Sums may sum up the same trades" in found.warnings[0]


def test_an_exit_with_no_date_is_warned_of(read):
    found = read(f"Symbol,Side,Qty,Date,Entry Price,Exit Price\n{PUT},S,65,20-03-2026,400,380\n")
    assert "on the day of entry" in found.warnings[0]


def test_a_sale_does_not_take_the_buying_price_in_a_file_that_has_selling_prices(read):
    found = read(f"Symbol,Side,Qty,Buy Price,Sell Price\n{PUT},S,65,,400\n{PUT},S,65,380,\n")
    assert amounts(found) == [[-65, 400]]
    assert ["no price" in str(line) for line in found.unread] == [True]


@pytest.mark.parametrize("side", ["Sell to Open", "SELL (NRML)", "SELL_CLOSE", "Short Entry", "Long Exit", "Sold"])
def test_a_side_in_the_table_is_read(read, side):
    assert amounts(read(f"Symbol,Side,Qty,Price\n{PUT},{side},65,400\n")) == [[-65, 400]]


@pytest.mark.parametrize("side", ["Long Unwind", "Short Term", "Buy Reversal", "Exit", "2"])
def test_any_other_side_is_named_and_never_guessed_at(read, side):
    found = read(f"Symbol,Side,Qty,Price\n{PUT},{side},65,400\n")
    assert (amounts(found), "is not a side that nsevol knows" in found.unread[0].reason) == ([], True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Qty,Price", "1e308,1e308"),
        ("Qty,Price", "99999999999999999999,400"),
        ("Qty,Price", "65,1e200"),
        ("Qty,Price", "65,5e11"),
        ("Qty,Value", "1e-300,400"),
        ("Qty,Buy Value,Sell Value", "65,1e308,1e308"),
        ("Lots,Lot Size,Price", "1e9,1e9,400"),
    ],
)
def test_an_absurd_quantity_or_price_is_named(read, header, row):
    found = read(f"Symbol,{header}\n{PUT},{row}\n")
    assert (amounts(found), "no real trade has" in found.unread[0].reason) == ([], True)


def test_dates_that_could_be_read_either_way_are_warned_of(read):
    doubtful, clear = (read(f"Symbol,Qty,Price,Date\n{PUT},65,400,{day}/03/2026\n") for day in ("05", "25"))
    assert (len(doubtful.warnings), clear.warnings) == (1, [])


def test_a_trade_whose_remark_speaks_of_profit_is_no_footer(read):
    assert amounts(read(f"Remark,Symbol,Qty,Price\nBooked profit,{PUT},-65,400\n")) == [[-65, 400]]


def test_one_total_that_leaves_out_stt_does_not_change_the_other_lines(read):
    found = read(f"Symbol,Qty,Price,Brokerage,STT,Total Charges\n{PUT},-65,400,20,26,46\n{PUT},-65,410,20,27,20\n")
    assert found.lines.other_charges.tolist() == [0, 0]


def test_a_profit_is_checked_against_a_traded_quantity_too(read):
    found = read(f"Symbol,Traded Qty,Buy Price,Sell Price,Realised\n{PUT},65,760,400,1300\n")
    assert "not its sales less its purchases" in found.unread[0].reason


@pytest.mark.parametrize("name", ["NIFTY 28 APR 2026", "OPTIDX NIFTY 28APR2026"])
def test_columns_make_an_option_of_a_name_that_ends_in_its_expiry(read, name):
    found = read(f"Symbol,Strike,Option Type,Qty,Price\n{name},22000,CE,-65,150\n{name},,PE,-65,150\n")
    assert found.lines.readings.tolist() == [(("NIFTY", "CE", "2026-04-28", 22000),)]
    assert [left_out.line for left_out in found.unread] == [3]


def test_a_name_that_ends_in_its_expiry_is_otherwise_a_future(read):
    found = read("Symbol,Strike,Option Type,Qty,Price\nNIFTY 28 APR 2026,0,,65,23000\n")
    assert found.lines.readings[0] == (("NIFTY", "FUT", "2026-04-28", None),)


def test_shares_under_upstoxs_headings_are_not_taken_for_futures(read):
    found = read("Symbol,Qty,Buy Date,Buy Amt,Sell Date,Sell Amt,Total PL\nTCS,1,2026-03-02,3000,2026-03-27,3100,100\n")
    assert (found.lines.readings[0][0].type, amounts(found)) == ("EQ", [100])


@pytest.mark.parametrize(("earlier", "later"), [("9.30", "10.15"), ("93000", "101500")])
def test_times_without_colons_do_not_put_a_later_trade_first(read, earlier, later):
    rows = f"TCS,B,1,3000,2026-03-20,{earlier}\nTCS,S,1,3100,2026-03-20,{later}\n"
    assert amounts(read(f"Symbol,Side,Qty,Price,Date,Time\n{rows}")) == [[1, 3000], [-1, 3100]]


def test_long_notes_above_the_header_are_passed_over(read):
    notes = f"note,{'x' * 1500},more\n" * 30
    assert amounts(read(f"{notes}Symbol,Qty,Price\nTCS,1,3000\n")) == [[1, 3000]]


def test_an_empty_archive_among_other_files_is_named(tmp_path):
    zipfile.ZipFile(tmp_path / "april.zip", "w").close()
    march = write(tmp_path, "march.csv", "Symbol,Qty,Price\nTCS,1,3000\n")
    with pytest.raises(NsevolError, match=r"april\.zip: the archive is empty"):
        reading.read_trader_files([march, tmp_path / "april.zip"])
