from datetime import date

import pytest

from tests.support.homes import build, rows, value
from tests.support.samples import UDIFF_HEADER, udiff_row, write

INTEREST = [1000, 9000, 2000, 30_000, 4000, 500, 12_000]


def with_change(row, change):
    return row.replace(",-500,", f",{change},")


def ex_dividend(cut, is_relisted, close=270.0):
    """The future falls from 278, and the options keep their open interest at strikes lower by `cut`."""
    text = UDIFF_HEADER
    for day, price, shift in (("2025-03-12", 278.0, 0), ("2025-03-13", close, cut)):
        text += udiff_row(day, close=price, previous=278, spot=price)
        for place, interest in enumerate(INTEREST):
            option = udiff_row(day, strike=260 + 5 * place - shift, side="CE", close=5, interest=interest, spot=price)
            text += with_change(option, interest if shift and is_relisted else 0)
    return text


@pytest.mark.parametrize(
    ("cut", "is_relisted", "listed", "found"),
    [(6.25, True, None, 6.25), (5, False, 5, 5), (5, False, None, 0), (0, False, 2, 0)],
    ids=["new strikes", "whole steps, listed", "whole steps, not listed", "too small to adjust for"],
)
def test_a_futures_return_leaves_out_the_cut_for_a_large_dividend(cut, is_relisted, listed, found, tmp_path):
    write(tmp_path / "files", "fo.csv", ex_dividend(cut, is_relisted))
    if listed:
        write(tmp_path / "files", "actions.csv", f"SYMBOL,PURPOSE,EX-DATE\nM&M,Dividend Rs {listed},2025-03-13\n")
    home = build(tmp_path / "home", tmp_path / "files")
    assert value(home, "select future_return from positioning where trade_date = '2025-03-13'") == pytest.approx(
        270 / (278 - found) - 1
    )
    assert rows(home, "select amount from corporate_events") == ([(listed or found,)] if listed or found else [])


def test_a_rollover_is_no_unwinding(tmp_path):
    months = {"2025-03-27": -9000, "2025-04-24": 10_000}
    text = "".join(with_change(udiff_row(expiry=expiry, previous=990), change) for expiry, change in months.items())
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", UDIFF_HEADER + text))
    assert rows(home, "select build_up from positioning") == [("long_build_up",)] * 2


def test_a_stale_future_has_no_basis_and_one_side_has_no_max_pain(tmp_path):
    text = udiff_row(settle=1003) + udiff_row(expiry="2025-04-24") + udiff_row(strike=1000, side="CE", close=20)
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", UDIFF_HEADER + text))
    assert rows(home, "select basis, max_pain from positioning order by expiry") == [(None, None), (2.25, None)]


def test_a_history_does_not_join_two_days_across_a_session_that_it_lacks(tmp_path):
    fo = UDIFF_HEADER + "".join(udiff_row(day, expiry="2026-02-24") for day in ("2026-01-30", "2026-02-02"))
    bars = write(tmp_path, "NIFTY.csv", "date,close\n2026-01-29,99\n2026-01-30,100\n2026-02-02,103\n")
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", fo), bars)
    assert rows(home, "select trade_date from daily_returns where symbol = 'NIFTY' and log_return is not null") == [
        (date(2026, 1, 30),)
    ]
