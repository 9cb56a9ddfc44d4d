"""Our figures beside those that a file prints, and files that overlap."""

import json

import pytest
from typer.testing import CliRunner

import nsevol
from nsevol.cli import app
from tests.support.homes import CASES
from tests.support.samples import write

pytestmark = pytest.mark.xdist_group("brokers")

LAYOUTS = CASES / "layouts"
DHAN = (LAYOUTS / "dhan-pnl.csv").read_text(encoding="utf-8")
FILLS = "symbol,date,side,quantity,price"
CLOSED = "Symbol,Entry Date,Exit Date,Quantity,Buy Value,Sell Value,Brokerage,STT,Other Charges"
SUMMED = "Scrip,Qty,Buy Value,Sell Value,P&L"


@pytest.mark.parametrize("command", ["pnl", "portfolio"])
def test_a_line_that_is_lost_shows_against_the_printed_total(home, tmp_path, command):
    cut = "".join(line for line in DHAN.splitlines(keepends=True) if "TCS" not in line)
    words = [command, str(write(tmp_path, "dhan.csv", cut)), "--home", str(home.root), "--format"]
    shown, printed = (CliRunner().invoke(app, [*words, format]) for format in ("table", "json"))
    result = json.loads(printed.stdout)
    assert (shown.exit_code, printed.exit_code, result["is_complete"]) == (1, 1, False)
    assert [(file["name"], file["layout"], file["agrees"]) for file in result["files"]] == [
        ("dhan.csv", "Dhan P&L", False)
    ]
    assert "prints ₹4,800 as Gross P&L, but the lines that were read give ₹1,300" in shown.stdout


@pytest.mark.parametrize(("printed", "agrees"), [("4800.9", True), ("4803", False), ("-4800", False)])
def test_only_rounding_is_forgiven(listed, tmp_path, printed, agrees):
    result = listed.pnl(write(tmp_path, "dhan.csv", DHAN.replace("Gross P&L,4800", f"Gross P&L,{printed}")))
    assert (result.files[0].agrees, result.is_complete) == (agrees, agrees)


def test_with_no_printed_total_nothing_is_said_to_be_checked(listed):
    result = listed.pnl(LAYOUTS / "zerodha-tradebook.csv")
    assert (result.files[0].agrees, "Nothing was checked" in str(result)) == (None, True)


def test_charges_that_were_taken_from_a_total_do_not_count_as_agreeing_with_it(listed, file):
    result = listed.pnl(file(SUMMED, "INFY,40,50000,51200,1200", "", "Total Charges,113"))
    assert (result.charges["total"], result.files[0].agrees) == (113, None)


@pytest.mark.parametrize(("total", "agrees"), [(1200, True), (1900, False)])
def test_an_unknown_files_row_of_totals_is_checked_too(listed, file, total, agrees):
    result = listed.pnl(file(SUMMED, "INFY,40,50000,51200,1200", f"Total,,,,{total}"))
    assert (result.gross_pnl, result.files[0].agrees, result.is_complete) == (1200, agrees, agrees)


def test_a_table_of_trades_that_cannot_be_read_makes_the_result_incomplete(listed, file):
    result = listed.pnl(
        file(FILLS, "INFY,2026-03-20,buy,1,1250", "", "symbol,date,side,quantity", "TCS,2026-03-20,buy,1")
    )
    assert [(line.line, "no column gives the price" in line.reason) for line in result.unvalued] == [(5, True)]


@pytest.mark.parametrize(
    "names",
    [
        ("zerodha-tax-pnl.xlsx", "zerodha-tradebook.csv"),
        ("zerodha-tradebook.csv", "zerodha-pnl.xlsx", "zerodha-tax-pnl.xlsx"),
        ("zerodha-tax-pnl.xlsx", "zerodha-tax-pnl.xlsx"),
        ("zerodha-tax-summary.xlsx", "zerodha-tax-pnl.xlsx"),
        ("upstox-trade-report.csv", "upstox-tax-report.xlsx"),
        ("angel-one-trade-history.xlsx", "angel-one-tax-pnl.xlsx", "angel-one-pnl-statement.xlsx"),
    ],
)
def test_files_of_one_period_count_once_and_each_is_still_checked(listed, names):
    result = listed.pnl([LAYOUTS / name for name in names])
    assert (result.gross_pnl, result.charges["total"], result.is_complete) == (5900, pytest.approx(386), True)
    assert {file.agrees for file in result.files} - {None} == {True}


def test_a_tradebook_carries_on_after_a_statement_and_no_fill_is_charged_twice(listed, file):
    statement = file(CLOSED, "INFY,2025-03-03,2025-04-07,40,50000,51200,7,0,0")
    trades = ["INFY,2025-03-03,buy,100,1250,4", "INFY,2025-04-07,sell,40,1280,3", "INFY,2026-03-24,sell,60,1270,5"]
    result = listed.pnl(statement, file(f"{FILLS},brokerage", *trades))
    assert (result.gross_pnl, result.charges["brokerage"]) == (40 * 30 + 60 * 20, 7 + 5)


def test_an_expiry_that_a_statement_has_needs_no_final_price(listed, file):
    statement = file(
        CLOSED, "NIFTY24JUN22000PE,2024-06-03,2024-06-27,25,0,1250,0,0,0", "X,2024-07-01,2024-07-02,1,1,1,,,"
    )
    tradebook = file(FILLS, "NIFTY24JUN22000PE,2024-06-03,sell,25,50")
    assert not listed.pnl(tradebook).is_complete
    result = listed.pnl(statement, tradebook)
    assert (result.gross_pnl, result.is_complete) == (1250, True)


def test_undated_statements_that_overlap_in_part_are_refused(listed, tmp_path):
    other = DHAN.replace("01-03-2026 to 27-03-2026", "10-03-2026 to 31-03-2026").replace("3500.00", "3400.00")
    with pytest.raises(nsevol.NsevolError, match="overlap in part"):
        listed.pnl(LAYOUTS / "dhan-pnl.csv", write(tmp_path, "other.csv", other))


def test_an_undated_statement_counts_only_in_a_period_that_holds_all_of_it(listed):
    sample = LAYOUTS / "dhan-pnl.csv"
    within, outside = (listed.pnl(sample, year=year) for year in ("2025-26", "2024-25"))
    assert [(each.gross_pnl, each.is_complete) for each in (within, outside)] == [(4800, True), (0, True)]
    assert not listed.pnl(sample, first="2026-03-15").is_complete


def test_two_brokers_are_two_accounts(listed):
    result = listed.pnl(LAYOUTS / "zerodha-tax-pnl.xlsx", LAYOUTS / "fyers-tradebook.csv")
    assert result.gross_pnl == 5900 + 4800
    assert (
        listed.pnl(LAYOUTS / "zerodha-tax-pnl.xlsx", LAYOUTS / "fyers-tradebook.csv", account="xa00000").gross_pnl
        == 4800
    )


def test_one_accounts_hedge_saves_no_margin_in_another(listed):
    both = CASES / "brokers" / "two-accounts.csv"
    short, long = (listed.portfolio(both, account=name) for name in ("ACC1", "ACC2"))
    together = listed.portfolio(both)
    assert together.margin.total == short.margin.total + long.margin.total > 0
    assert [position.account for position in together.positions] == ["ACC1", "ACC2"]
    with pytest.raises(nsevol.UsageError, match="The accounts are ACC1, ACC2"):
        listed.portfolio(both, account="ACC3")
    with pytest.raises(nsevol.UsageError, match="--account"):
        listed.portfolio(both, tries="NIFTY +1PE22000")


@pytest.mark.parametrize(
    ("closed", "fills", "profit"),
    [
        # The tradebook begins after the purchase, so its sale would be a short position that expires.
        ("SBIN26FEB1300CE,2026-01-20,2026-02-02,750,750,1500", ["SBIN26FEB1300CE,2026-02-02,sell,750,2"], 750),
        # The tradebooks lack the year of the sale, so its lot would be sold again.
        (
            "ACME,2024-03-11,2024-05-06,10,1000,1500",
            ["ACME,2024-03-11,buy,10,100", "ACME,2025-06-02,buy,10,600", "ACME,2025-07-01,sell,10,700"],
            500 + 1000,
        ),
    ],
)
def test_a_closed_trade_of_which_the_fills_have_one_side_leaves_nothing_open(listed, file, closed, fills, profit):
    result = listed.pnl(file(CLOSED, f"{closed},,,"), file(FILLS, *fills))
    assert (result.gross_pnl, result.is_complete) == (profit, True)


@pytest.mark.parametrize(
    "names",
    [
        ("dhan-trade-history.csv", "dhan-transactions.csv"),
        ("dhan-trade-history.csv", "dhan-trade-history.csv"),
        ("zerodha-orders.csv", "zerodha-tradebook.csv"),
        ("shoonya-order-book.csv", "shoonya-trade-book.csv"),
    ],
)
def test_two_lists_of_one_accounts_fills_count_once(listed, names):
    result = listed.pnl([LAYOUTS / name for name in names])
    assert (result.gross_pnl, result.is_complete) == (5900, True)


def test_the_same_line_in_another_years_statement_is_no_repeat(listed, tmp_path):
    sample = LAYOUTS / "dhan-realised-pnl.csv"
    earlier = write(tmp_path, "earlier.csv", sample.read_text(encoding="utf-8").replace("-2026", "-2025"))
    assert listed.pnl(earlier, sample).rows.gross_pnl.tolist() == [1100, 1100]


def test_an_undated_sale_cannot_be_left_out_of_a_year_unseen(listed, file):
    assert not listed.pnl(file("symbol,quantity,price", "ACME,10,5", "ACME,-10,7"), year="2025-26").is_complete
