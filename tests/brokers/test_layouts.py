"""Each declared layout has a sample in tests/cases/layouts, with its expected result in a TOML file beside it.

Most samples hold some of the same trades, whose profits were worked out by hand: a put (1,300), a future (3,500),
shares sold on the same day (−100) and shares sold later (1,200).
"""

import tomllib
from collections import Counter

import pytest

from pipelines.common.errors import NsevolError
from pipelines.sources.tradebooks.brokers import all_layouts
from pipelines.sources.tradebooks.reading import read_trader_files
from tests.support.homes import CASES
from tests.support.samples import workbook_of, write, zipped

pytestmark = pytest.mark.xdist_group("brokers")

SAMPLES = {path.stem: path for path in sorted((CASES / "layouts").iterdir()) if path.suffix != ".toml"}
EXITS = "Symbol,Entry Date,Exit Date,Quantity,Buy Value,Sell Value,Profit,Turnover"


def expected_of(name):
    return tomllib.loads(SAMPLES[name].with_suffix(".toml").read_text(encoding="utf-8"))


def test_every_layout_has_a_sample():
    assert sorted(expected_of(name)["layout"] for name in SAMPLES) == sorted(layout.name for layout in all_layouts())


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_gives_its_expected_result(listed, name):
    expected = expected_of(name)
    result = listed.pnl(SAMPLES[name])
    [report] = result.files
    assert (report.layout, report.agrees, result.unvalued) == (expected["layout"], expected.get("agrees"), [])
    assert dict(result.segments[["segment", "gross_pnl"]].to_numpy()) == pytest.approx(expected["gross_pnl"])
    if "charges" in expected:
        assert result.charges["total"] == pytest.approx(expected["charges"])

    held = Counter()
    for line in read_trader_files([SAMPLES[name]]).lines.itertuples():
        held[line.readings[0]] += line.quantity
    assert sorted(filter(None, held.values())) == expected["held"]


def test_a_named_column_outranks_the_layouts(listed):
    """The price beside Dhan's value is rounded, and is not read unless it is asked for."""
    sample = SAMPLES["dhan-trade-history"]
    lines = read_trader_files([sample], {"price": "Quantity/Lot"}).lines
    assert lines.price.tolist() == lines.quantity.abs().tolist() != []


def test_a_table_of_another_market_is_named_line_by_line(listed, tmp_path):
    rows = [
        ["F&O"],
        EXITS.split(","),
        ["NIFTY26APR22000PE", "2026-03-20", "2026-03-24", 65, 24_700, 26_000, 1300, 1300],
        ["Commodity"],
        EXITS.split(","),
        ["NICKEL26APRFUT", "2026-03-20", "2026-03-24", 1, 1000, 1100, 100, 100],
    ]
    result = listed.pnl(write(tmp_path, "tax.xlsx", workbook_of({"Tradewise Exits": rows})))
    assert (result.gross_pnl, result.is_complete) == (1300, False)
    assert [(line.line, "under Commodity" in line.reason) for line in result.unvalued] == [(6, True)]


def test_zerodhas_archive_counts_its_trades_once_and_checks_them(listed, tmp_path):
    members = {
        "Tradewise Exits from 2025-04-01 to 2026-03-31-F&O.csv": (
            f"{EXITS}\nNIFTY26APR22000PE,2026-03-20,2026-03-24,65,24700,26000,1300,1300\n"
            "TCS26APRFUT,2026-03-20,2026-03-24,175,416500,420000,3500,3500\n"
        ),
        "Tradewise Exits from 2025-04-01 to 2026-03-31-Currency.csv": f"{EXITS}\n",
        "taxpnl.xlsx": SAMPLES["zerodha-tax-summary"].read_bytes(),
    }
    result = listed.pnl(write(tmp_path, "tax.zip", zipped(members)))
    assert (result.gross_pnl, result.is_complete, result.files[-1].agrees) == (5900, True, True)


def test_a_percentage_is_not_taken_for_the_figure_of_the_same_name(listed, file):
    header = "Scrip Name,Quantity,Avg. Buy Price,Buy Value,Avg. Sell Price,Sell Value,Realised P&L %,Realised P&L"
    result = listed.pnl(file(header, "INFY,40,1250,50000,1280,51200,2.4,1200"))
    assert (result.gross_pnl, result.files[0].layout) == (1200, "Dhan realised P&L")


def test_a_footer_above_a_row_of_totals_is_no_trade(listed, file):
    lines = SAMPLES["dhan-realised-pnl"].read_text(encoding="utf-8").splitlines()[:-1]
    result = listed.pnl(file(*lines, "Total,60,,70600,,71700,1100,"))
    assert (result.gross_pnl, result.files[0].agrees, result.is_complete) == (1100, True, True)


def test_a_sheet_of_trades_under_unknown_headings_is_not_passed_over(listed, tmp_path):
    sheets = {
        "Exits": [EXITS.split(","), ["INFY", "2026-03-20", "2026-03-24", 40, 50_000, 51_200, 1200, 0]],
        "Others": [["A", "B", "C", "D", "E", "F"], ["NIFTY26APR22000PE", "2026-03-24", 65, 24_700, 26_000, 1300]],
        "Cash": [["On", "For", "In", "Out", "Left"], ["2026-03-24", "Transfer", 5000, 0, 5000]],
    }
    result = listed.pnl(write(tmp_path, "tax.xlsx", workbook_of(sheets)))
    assert [line.reason.partition(":")[0] for line in result.unvalued] == ["Others"]


@pytest.mark.parametrize(("short_term", "is_complete"), [(1200, True), (1500, False)])
def test_a_trade_that_the_broker_puts_in_another_segment_is_explained(listed, tmp_path, short_term, is_complete):
    """Some shares must be delivered even when they are sold on the day of their purchase."""
    sheets = {
        "Exits": [["Equity"], EXITS.split(","), ["ACME", "2026-03-20", "2026-03-20", 40, 50_000, 51_200, 1200, 0]],
        "Equity": [["Intraday/Speculative profit", 0], ["Short Term profit", short_term]],
    }
    result = listed.pnl(write(tmp_path, "tax.xlsx", workbook_of(sheets)))
    assert (result.files[0].agrees, result.is_complete) == (False, is_complete)


def test_a_named_column_that_the_file_lacks_is_refused():
    with pytest.raises(NsevolError, match="no column Trade Prise, which was named as the price"):
        read_trader_files([SAMPLES["dhan-trade-history"]], {"price": "Trade Prise"})


def test_a_company_with_total_in_its_name_is_named_when_its_table_is_left_out(file):
    trade = "Sample Total Gas,2026-03-20,2026-03-24,1,1000,1100,100,0"
    read = read_trader_files([file("Equity - Buyback", EXITS, trade, "Sub total,,,1,1000,1100,100,0")])
    assert [line.line for line in read.unread] == [3]
