"""Realized P&L, what-ifs, tries and workbooks."""

import json
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

import nsevol
from nsevol.cli import app
from tests.support.samples import write

HEADER, DAY = "symbol,side,quantity,price,date,order id\n", "2025-03-11"


@pytest.fixture
def file(tmp_path):
    return lambda *lines, header=HEADER: write(tmp_path, "trades.csv", header + "".join(f"{line}\n" for line in lines))


@pytest.fixture(scope="module")
def put(opened):
    return opened.strategy("NIFTY", "-PE25d", date=DAY).legs[0]


@pytest.fixture
def short_put(file, put):
    return file(f"NIFTY25MAR{put.strike:.0f}PE,S,{-10 * put.quantity},{put.price},{DAY},1")


def test_the_charges_are_those_of_nses_contract_note(opened, file):
    """A real note of 2026-04-24, on which options were bought for 307,282.85 and sold for 298,169.70."""
    lines = [
        f"NIFTY26APR24000CE,{side},500,{value / 1000},2026-04-24,{side}"
        for side, value in (("B", 307_282.85), ("S", 298_169.70))
        for _ in range(2)
    ]
    result = opened.pnl(file(*lines))
    charged = [result.charges[name] for name in ("stt", "exchange", "sebi", "stamp", "brokerage")]
    assert charged == pytest.approx([447, 215.12, 0.61, 9, 40], abs=0.005)
    assert result.charges["gst"] == pytest.approx(0.18 * (40 + 215.12 + 0.61), abs=0.005)
    assert (result.gross_pnl, result.turnover, result.is_complete) == (
        pytest.approx(-9113.15),
        pytest.approx(9113.15),
        True,
    )


def test_the_charges_are_those_of_bses_contract_note(opened, file):
    """A real note of 2026-04-29, on which SENSEX options were bought for 69,798 and sold for 66,229."""
    lines = (
        f"SENSEX26APR77000CE,{side},200,{value / 200},2026-04-29,{side}"
        for side, value in (("B", 69_798), ("S", 66_229))
    )
    charges = opened.pnl(file(*lines)).charges
    assert [charges[name] for name in ("stt", "exchange", "sebi", "stamp")] == pytest.approx(
        [99, 44.21, 0.14, 2], abs=0.005
    )


def test_profit_falls_in_the_year_of_the_close_and_turnover_adds_losses(opened, file):
    trades = file(
        *(f"GONE25MAYFUT,{line}" for line in ("B,20,100,2025-03-28,1", "S,10,130,2025-03-31,2", "S,10,90,2025-04-01,3"))
    )
    whole, later = opened.pnl(trades), opened.pnl(trades, year="2025-26", by="month")
    assert whole.rows[["year", "gross_pnl", "trades"]].to_numpy().tolist() == [
        ["2024-25", 300, 1],
        ["2025-26", -100, 1],
    ]
    assert (whole.turnover, whole.win_rate, whole.equity.equity.iloc[-1]) == (400, 0.5, pytest.approx(whole.net_pnl))
    assert (later.rows.month.tolist(), later.gross_pnl, later.charges["brokerage"]) == (["2025-04"], -100, 20)


def test_an_expiry_is_settled_and_one_that_is_not_loaded_is_named(opened, file, put, market):
    ticker = f"NIFTY25MAR{put.strike:.0f}PE"
    result = opened.pnl(
        file(f"{ticker},S,25,{put.price},{DAY},1", "NIFTY24JUN22000PE,S,25,50,2024-06-03,2"), by="contract"
    )
    final = market.close[market.days.index(date(2025, 3, 27)), 0]
    assert result.gross_pnl == pytest.approx(25 * (put.price - max(put.strike - final, 0)))
    assert [(each.line, "held to its expiry" in each.reason) for each in result.unvalued] == [(3, True)]


def test_the_brokers_own_charges_stand(opened, file):
    header = "symbol,side,quantity,price,date,brokerage,STT/CTT,GST,Misc.,Total Charges\n"
    result = opened.pnl(
        file("GONE25MAYFUT,B,1,9,2025-03-03,5,0,1,2,8", "GONE25MAYFUT,S,1,9,2025-03-04,5,7,1,2,8", header=header)
    )
    assert (result.charges["total"], result.charges["stt"], result.net_pnl) == (23, 7, -23)


def test_a_name_with_no_year_means_the_next_such_expiry(opened, file, put):
    [held] = opened.portfolio(file(f"NIFTY 27 MAR {put.strike:.0f} PUT,S,25,{put.price},{DAY},1"), DAY).positions
    assert held.expiry == date(2025, 3, 27)


def test_a_what_if_is_blacks_price_then_and_the_payoff_after_expiry(opened, short_put, put):
    terms, book = opened.chain("NIFTY", DAY, 1).attrs, opened.portfolio(short_put, DAY)
    assert opened.portfolio(short_put, DAY, spot="-5%", vol=5).what_if.change == pytest.approx(book.stress.pnl[3][2])
    spot, years = 0.97 * terms["spot"], 7 / 365
    carry = np.log(terms["forward"] / terms["spot"]) * 365 / terms["calendar_days"]
    expected = nsevol.european_price(spot, put.strike, years, 0.065, 0.065 - carry, put.iv + 0.05, False)
    later = opened.strategy("NIFTY", "-PE25d", date=DAY, on="2025-03-20", spot="-3%", vol_shift="+5").what_if
    assert later.legs[0].price == pytest.approx(expected)
    ended = opened.portfolio(short_put, DAY, on="2025-04-30", spot=put.strike - 100).what_if
    assert ended.open_pnl == pytest.approx(10 * put.quantity * (100 - put.price))
    assert opened.portfolio(short_put, DAY, on=DAY).what_if.change == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("more", "message"),
    [({"spot": "-3"}, "such as -3%"), ({"vol": "high"}, "points"), ({"on": "2025-01-01"}, "--date")],
)
def test_a_what_if_that_could_mean_two_things_is_refused(opened, short_put, more, message):
    with pytest.raises(nsevol.UsageError, match=message):
        opened.portfolio(short_put, DAY, **more)


def test_each_try_is_what_strategy_says_of_the_same_legs(opened, short_put, put):
    held, tries = f"-10PE{put.strike}", ["+10PE10d", f"+10PE{put.strike} -10PE10d/2", f"+10PE{put.strike}"]
    book = opened.portfolio(short_put, DAY, tries=[f"nifty {legs}" for legs in tries])
    for legs, found in zip(["", *tries[:2]], book.alternatives, strict=False):
        whole = opened.strategy("NIFTY", f"{held} {legs}", date=DAY)
        expected = whole.margin.total, whole.greeks.delta, whole.odds.max_loss, whole.odds.probability_of_profit
        assert (found.margin, found.delta, found.odds.max_loss, found.odds.probability_of_profit) == pytest.approx(
            expected
        )
        assert found.cost == pytest.approx(opened.strategy("NIFTY", legs, date=DAY).costs.total if legs else 0)
    closed = book.alternatives[-1]
    assert (closed.margin, closed.one_day_var, closed.worst_stress) == (0, 0, 0) and "Try 3" in str(book)


def test_workbooks_have_sheets_for_people_and_still_one_for_programs(market_home, short_put, tmp_path):
    def run(ending, *words):
        output = tmp_path / f"out.{ending}"
        result = CliRunner().invoke(
            app, [*map(str, words), "--output", str(output), "--home", str(market_home.root)], catch_exceptions=False
        )
        assert result.exit_code == 0, result.output
        return openpyxl.load_workbook(output) if ending == "xlsx" else output.read_text()

    book = run("xlsx", "portfolio", short_put, "--date", DAY, "--spot", "-3%", "--try", "NIFTY +10PE10d")
    for_people = ["Totals", "Open", "Symbols", "Stress", "What if", "Tries", "Margin ahead", "Report"]
    assert book.sheetnames == ["Sheet1", *for_people]
    assert (book.active.title, dict(book["Totals"].values)["trade_date"]) == ("Totals", datetime(2025, 3, 11))
    trade = run("xlsx", "strategy", "NIFTY", "iron-condor")
    assert (trade["Legs"].max_row, trade["Stress"].max_row, trade["Sheet1"].max_row) == (5, 10, 2)
    net = json.loads(run("json", "pnl", short_put))["net_pnl"]
    assert dict(run("xlsx", "pnl", short_put, "--by", "symbol")["Totals"].values)["net_pnl"] == pytest.approx(net)
    assert "Realized P&amp;L" in run("html", "pnl", short_put)


def test_a_closed_trade_that_was_counted_in_lots_is_warned_of(opened, file, put):
    lines = (f"NIFTY25MAR{put.strike:.0f}PE,{side},2,{put.price},{DAY},{side}" for side in "SB")
    assert "Line 2: its quantity of 2 is less than a lot" in " ".join(opened.pnl(file(*lines)).warnings)
