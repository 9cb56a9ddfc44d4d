import pytest

from tests.support.homes import build, rows
from tests.support.samples import UDIFF_HEADER, udiff_row, write

INTEREST = [1000, 9000, 2000, 30_000, 4000, 500, 12_000]


def with_change(row, change):
    return row.replace(",-500,", f",{change},")


def ex_dividend(symbol, cut, is_relisted):
    """The future falls from 278 to 270, and the options keep their open interest at strikes lower by `cut`."""
    text = ""
    for day, price, shift in (("2025-03-12", 278.0, 0), ("2025-03-13", 270.0, cut)):
        text += udiff_row(day, symbol, close=price, previous=278, spot=price)
        for place, interest in enumerate(INTEREST):
            strike = 260 + 5 * place - shift
            option = udiff_row(day, symbol, strike=strike, side="CE", close=5, interest=interest, spot=price)
            text += with_change(option, interest if shift and is_relisted else 0)
    return text


def test_a_futures_return_leaves_out_the_cut_for_a_large_dividend(tmp_path):
    text = UDIFF_HEADER
    text += ex_dividend("NEWSTRIKES", cut=6.25, is_relisted=True)
    text += ex_dividend("LISTED", cut=5, is_relisted=False)  # A cut by a whole step looks like no cut at all.
    text += ex_dividend("UNLISTED", cut=5, is_relisted=False)
    text += ex_dividend("SMALL", cut=0, is_relisted=False)
    actions = "SYMBOL,PURPOSE,EX-DATE\nLISTED,Dividend Rs 5,2025-03-13\nSMALL,Dividend Rs 2,2025-03-13\n"
    files = write(tmp_path, "fo.csv", text), write(tmp_path, "actions.csv", actions)
    home = build(tmp_path / "home", *files, up_to="positioning")
    returns = dict(rows(home, "select symbol, future_return from positioning where trade_date = '2025-03-13'"))
    assert returns == pytest.approx(
        {"NEWSTRIKES": 270 / 271.75 - 1, "LISTED": 270 / 273 - 1, "UNLISTED": 270 / 278 - 1, "SMALL": 270 / 278 - 1}
    )
    dividends = rows(home, "select symbol, amount from corporate_events order by symbol")
    assert dividends == [("LISTED", 5), ("NEWSTRIKES", 6.25), ("SMALL", 2)]


def test_a_rollover_is_no_unwinding(tmp_path):
    months = {"2025-03-27": -9000, "2025-04-24": 10_000}
    text = "".join(with_change(udiff_row(expiry=expiry, previous=990), change) for expiry, change in months.items())
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", UDIFF_HEADER + text), up_to="positioning")
    assert rows(home, "select build_up from positioning") == [("long_build_up",)] * 2


def test_a_stale_future_has_no_basis_and_one_side_has_no_max_pain(tmp_path):
    text = udiff_row(settle=1003) + udiff_row(expiry="2025-04-24") + udiff_row(strike=1000, side="CE", close=20)
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", UDIFF_HEADER + text), up_to="positioning")
    assert rows(home, "select basis, max_pain from positioning order by expiry") == [(None, None), (2.25, None)]
