import json
import math
from datetime import date

import pandas as pd
import pytest
from typer.testing import CliRunner

import nsevol
from nsevol.cli import app
from pipelines.common.errors import NsevolError
from pipelines.display.figures import rupees
from pipelines.sources.tradebooks.reading import read_trader_files
from tests.support.homes import CASES, build, rows, value
from tests.support.samples import write

DAY, EXPIRY = date(2025, 3, 11), date(2025, 3, 27)
HEADER = "symbol,expiry,strike,type,quantity,price,date\n"


@pytest.fixture
def ask(opened, tmp_path):
    return lambda *lines, day=DAY: opened.portfolio(write(tmp_path, "book.csv", HEADER + "\n".join(lines)), day)


def at_the_money(home, symbol, day=DAY):
    query = "select min(strike), min(lot_size) from atm_options where symbol = ? and trade_date = ?"
    return rows(home, query, symbol, day)[0]


def fair_price(home, day, symbol, expiry, strike, type):
    where = "trade_date = ? and symbol = ? and expiry = ? and strike = ? and option_type = ?"
    return value(home, f"select fair_price from options where {where}", day, symbol, expiry, strike, type)


def test_a_tradebook_is_valued_and_never_stored(tmp_path):
    home = build(tmp_path, CASES / "contractwise_new", CASES / "tradebook")
    with nsevol.open(home.root) as market:
        book = market.portfolio(CASES / "tradebook" / "tradebook-FO.csv")
    assert [(each.quantity, each.status) for each in book.positions] == [(-75, "open")] * 6
    assert (book.open_pnl, book.is_complete) == (pytest.approx(0, abs=1), True)
    assert book.margin.exposure == pytest.approx(6 * 75 * 25_000 * 0.02)
    assert not any("tradebook" in path.name for path in home.raw.rglob("*"))


def test_the_days_pnl_is_the_change_in_prices_and_the_greeks_explain_it(ask, market_home):
    strike, lot = at_the_money(market_home, "NIFTY")
    book = ask(*(f"NIFTY,{EXPIRY},{strike},{type},{-lot},300," for type in ("CE", "PE")))
    now, before = (
        sum(fair_price(market_home, day, "NIFTY", EXPIRY, strike, type) for type in ("CE", "PE"))
        for day in (DAY, date(2025, 3, 10))
    )
    day = book.day_pnl
    assert (book.open_pnl, day.total) == pytest.approx((lot * (600 - now), lot * (before - now)))
    assert day.theta > 0 > day.gamma
    assert abs(day.rest) < 0.05 * (abs(day.delta) + abs(day.gamma) + abs(day.theta) + abs(day.vega))


def test_one_symbol_agrees_with_strategy(ask, opened, market_home):
    strike, lot = at_the_money(market_home, "M&M")
    book, alone = ask(f"m&m,27-Mar-2025,{strike},put,{-lot},50,"), opened.strategy("M&M", f"-PE{strike}@50", date=DAY)
    assert (book.margin, book.open_pnl) == (alone.margin, alone.open_pnl)
    assert book.value_at_risk.one_day_var == pytest.approx(alone.value_at_risk.one_day_var)
    beta = value(market_home, "select beta from underlying_risk where symbol = 'M&M' and trade_date = ?", DAY)
    assert book.greeks.pnl_per_nifty_percent == pytest.approx(alone.greeks.delta * beta * alone.spot / 100)


def test_var_across_symbols_has_their_correlation_and_contributions_add_up(ask, opened):
    """The simulated shares correlate 0.5 with the index."""
    spots = opened.signals(DAY).set_index("symbol").spot
    lines = [f"{symbol},,,EQ,{round(1e6 / spots[symbol])},{spots[symbol]}," for symbol in ("NIFTY", "CHARLIE")]
    book = ask(*lines)
    risk, (first, second) = book.value_at_risk, (each.one_day_var for each in book.symbols)
    assert risk.one_day_var == pytest.approx(math.sqrt(first**2 + second**2 + first * second), rel=0.12)
    assert sum(each.var_contribution for each in book.positions) == pytest.approx(risk.one_day_var)
    assert sum(each.es_contribution for each in book.positions) == pytest.approx(risk.one_day_es)
    assert risk.one_day_var < risk.liquidity_adjusted_var < risk.undiversified_var


def test_the_book_as_it_is_beside_a_try_has_the_books_own_var(opened, tmp_path):
    lines = [f"{symbol},{EXPIRY},,FUT,100,1000," for symbol in ("ALPHA", "CHARLIE", "M&M")]
    book = opened.portfolio(write(tmp_path, "book.csv", HEADER + "\n".join(lines)), DAY, tries=["ALPHA +PE"])
    assert book.alternatives[0].one_day_var == pytest.approx(book.value_at_risk.one_day_var)


def test_every_symbol_going_wrong_at_once_is_never_less_than_the_var(ask, opened):
    """Each sale loses on too few days for that to show in its own VaR, but one or another of them often loses."""
    eve = date(2025, 3, 26)
    lines = []
    for place, symbol in enumerate(opened.signals(eve).symbol):
        [leg] = opened.strategy(symbol, "-PE3d" if place % 2 else "-CE3d", date=eve, expiry=EXPIRY).legs
        lines.append(f"{symbol},{EXPIRY},{leg.strike},{leg.type},{leg.quantity},{leg.price},")
    book = ask(*lines, day=eve)
    risk = book.value_at_risk
    assert sum(each.one_day_var for each in book.symbols) < risk.one_day_var == risk.undiversified_var
    assert risk.one_day_var < risk.one_day_es < risk.undiversified_es
    assert f"at once {rupees(risk.undiversified_es)}" in " ".join(repr(book).split())
    alone = ask(lines[0], day=eve).value_at_risk
    assert alone.undiversified_es == pytest.approx(alone.one_day_es)


def test_what_is_bought_and_sold_again_has_no_risk(ask):
    book = ask(
        f"NIFTY,{EXPIRY},,FUT,25,24000,2025-03-03",
        f"NIFTY25MARFUT,,,,-25,24100,{DAY}",
        "GONE,,,EQ,1,5,",
        "GONE,,,EQ,-1,7,",
    )
    assert (book.open_pnl, book.realized_pnl, book.margin.total, book.value_at_risk.one_day_var) == (0, 2502, 0, 0)
    assert book.is_complete


def test_positions_follow_a_split_with_or_without_their_date(ask, market, market_home):
    before, after = market.days[market.split_day - 1 : market.split_day + 1]
    (strike, lot), spot = at_the_money(market_home, "ALPHA", before), market.close[market.split_day - 1, 1]
    for when in ("", before):
        lines = (
            f"ALPHA,{EXPIRY},{strike},CE,{-lot},200,",
            f"ALPHA,{EXPIRY},,FUT,{lot},{spot},",
            f"ALPHA,,,EQ,10,{spot},",
        )
        book = ask(*(f"{line}{when}" for line in lines), day=after)
        held = {each.type: (each.strike, each.quantity, each.price) for each in book.positions}
        assert held == {"CE": (strike / 5, -5 * lot, 40), "FUT": (None, 5 * lot, spot / 5), "EQ": (None, 50, spot / 5)}
        assert book.day_pnl.total == pytest.approx(book.open_pnl - ask(*lines, day=before).open_pnl)


def test_an_expired_option_is_settled(ask, market, market_home):
    expiry = date(2025, 2, 27)
    strike = at_the_money(market_home, "NIFTY", date(2025, 2, 20))[0]
    book = ask(*(f"NIFTY,{expiry},{strike},{type},25,100," for type in ("CE", "PE")))
    assert {each.status for each in book.positions} == {"settled"}
    assert book.realized_pnl == pytest.approx(25 * (abs(market.close[market.days.index(expiry), 0] - strike) - 200))
    assert (book.open_pnl, book.day_pnl.total, book.margin.total) == (0, 0, 0)


def test_a_line_that_cannot_be_valued_is_named_and_the_total_says_so(market_home, tmp_path):
    strike, lot = at_the_money(market_home, "NIFTY")
    lines = [f"NIFTY,{EXPIRY},{strike + off},CE,{lot},100," for off in (0, 7)]
    lines += [f"NIFTY,2025-03-26,{strike},CE,{lot},100,", "NIFTI,,,EQ,1,1,", "NIFTY,,,EQ,many,1,"]
    words = ["portfolio", str(write(tmp_path, "book.csv", HEADER + "\n".join(lines))), "--date", str(DAY)]
    shown, printed = (
        CliRunner().invoke(app, [*words, "--format", format, "--home", str(market_home.root)])
        for format in ("table", "json")
    )
    book = json.loads(printed.stdout)
    assert (shown.exit_code, book["is_complete"], len(book["positions"])) == (1, False, 1)
    assert [each["line"] for each in book["unvalued"]] == [3, 4, 5, 6]
    for words in ("INCOMPLETE", "Line 3", f"{strike:g}", str(EXPIRY), "nearest are NIFTY", "'many'"):
        assert words in shown.stdout


@pytest.mark.parametrize(
    "text",
    [
        "Symbol;Expiry;Strike;Type;Quantity;Price\nnifty;27.03.2025;23.000,00;Call;-1.300;12,5\n",
        'My book\n\nInstrument,Qty.,Avg.\nNFO:NIFTY2532723000CE,"(1,300)",₹12.50\n',
        "Scrip,Expiry Date,Strike Price,Option Type,Buy/Sell,Qty,Rate\nNifty 50,27-Mar-25,23000,CE,S,1300,12.5\n",
        "symbol,trade_type,quantity,price,trade_id,expiry_date\n"
        + "NIFTY25MAR23000CE,sell,1300,12.5,7,2025-03-27\n" * 2,
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_file_is_read_however_it_was_saved(text, encoding, tmp_path):
    read = read_trader_files([write(tmp_path, "book.csv", text.encode(encoding))])
    [line] = read.lines.itertuples()
    assert (line.readings[0], line.quantity, line.price, read.unread) == (
        ("NIFTY", "CE", "2025-03-27", 23000),
        -1300,
        12.5,
        [],
    )


def test_a_frame_or_an_empty_book_will_do(opened, ask):
    [position] = opened.portfolio(pd.DataFrame({"symbol": ["M&M"], "quantity": [5], "price": [100]})).positions
    assert (position.type, position.quantity) == ("EQ", 5)
    assert "Open" in repr(ask())


@pytest.mark.parametrize(("text", "cause"), [(None, "no such file"), ("", "empty"), ("a,b\n1,2\n", "no row names")])
def test_a_file_that_is_no_book_is_explained(opened, tmp_path, text, cause):
    with pytest.raises(NsevolError, match=f"book.csv: .*{cause}.*columns"):
        opened.portfolio(tmp_path / "book.csv" if text is None else write(tmp_path, "book.csv", text))
