"""Events that NSE lists and then lists differently, and its ban list."""

from datetime import date

import pytest

from tests.support.homes import assert_same_tables, build, rows
from tests.support.samples import UDIFF_HEADER, udiff_row, write

JUNE = [f"2025-06-{day:02}" for day in (2, 3, 4, 5, 6, 9, 10, 11)]


def contracts(folder):
    lines = (udiff_row(day, symbol, "2025-08-28") for day in JUNE for symbol in ("ACME", "OTHER"))
    return write(folder, "fo.csv", UDIFF_HEADER + "".join(lines))


def listing(folder, day, *actions):
    lines = (f"EQ,ACME,{ex_date},{purpose}\n" for ex_date, purpose in actions)
    return write(folder, f"bc{day:02}062025.csv", "SERIES,SYMBOL,EX_DT,PURPOSE\n" + "".join(lines))


def ex_dates(home):
    return [
        str(day) for (day,) in rows(home, "select event_date from corporate_events where symbol = 'ACME' order by 1")
    ]


@pytest.mark.parametrize("step", [1, -1])
def test_only_the_same_action_listed_anew_in_time_replaces_one(step, tmp_path):
    header = "SERIES,SYMBOL,EX_DT,PURPOSE\n"
    first = "".join(f"EQ,{symbol},2025-06-10,DIV RS 5\n" for symbol in ("MOVED", "BOTH", "ANOTHER", "PAID"))
    in_time = (
        "EQ,MOVED,2025-06-20,DIV RS 5\n"
        "EQ,BOTH,2025-06-10,DIV RS 5\n"
        "EQ,BOTH,2025-06-20,DIV RS 5\n"
        "EQ,ANOTHER,2025-06-20,DIV RS 7\n"
    )
    write(tmp_path / "first", "bc02062025.csv", header + first)
    write(tmp_path / "later", "bc04062025.csv", header + in_time)
    write(tmp_path / "later", "bc16062025.csv", header + "EQ,PAID,2025-06-20,DIV RS 5\n")
    for folder in ["first", "later"][::step]:
        home = build(tmp_path / "home", tmp_path / folder, up_to="corporate_events")
    standing = rows(home, "select symbol, list(day(event_date) order by event_date) from corporate_events group by all")
    assert dict(standing) == {"MOVED": [20], "BOTH": [10, 20], "ANOTHER": [10, 20], "PAID": [10, 20]}


def test_a_revised_amount_is_the_later_listings_whichever_came_first(tmp_path):
    home = build(tmp_path / "home", listing(tmp_path, 4, ("2025-06-10", "DIV RS 7")), up_to="corporate_events")
    assert rows(
        build(home, listing(tmp_path, 2, ("2025-06-10", "DIV RS 5")), up_to="corporate_events"),
        "select amount from corporate_events",
    ) == [(7,)]


def test_a_later_download_of_all_actions_replaces_a_daily_listing_that_it_spans(tmp_path):
    final = "SYMBOL,PURPOSE,EX-DATE\nOTHER,Buy Back,2025-06-02\nACME,Bonus 1:10,2025-07-03\n"
    home = build(
        tmp_path / "home",
        listing(tmp_path, 2, ("2025-06-10", "BONUS 1:10")),
        write(tmp_path, "all.csv", final),
        up_to="corporate_events",
    )
    assert ex_dates(home) == ["2025-07-03"]


def meeting(folder, day, listed, text=""):
    line = f"Acme Limited ACME : {listed}-2025 : Financial Results {text}"
    return write(folder, f"bm{day:02}062025.txt", f"COMPANY NAME SYMBOL : BM DATE : BM PURPOSE\n{line}\n")


def test_results_are_expected_on_the_day_last_announced_however_far_or_often_they_move(tmp_path):
    notices = [
        meeting(tmp_path, 3, "20-JUN"),
        meeting(tmp_path, 5, "20-JUN", "ACME : 14-Aug-2025 : The meeting has been re-scheduled."),
        meeting(
            tmp_path,
            10,
            "20-JUN",
            "ACME : 20-Jun-2025 : A meeting to be held on August 14, 2025 has been re-scheduled.",
        ),
    ]
    home = build(tmp_path / "home", contracts(tmp_path), *notices, up_to="signals")
    june, august = date(2025, 6, 20), date(2025, 8, 14)
    expected = rows(home, "select next_earnings_date from signals where symbol = 'ACME' order by trade_date")
    assert [day for (day,) in expected] == [None, june, june, august, august, august, june, june]
    earlier = build(tmp_path / "earlier", contracts(tmp_path), *notices[:2], up_to="signals")
    assert_same_tables(earlier, home, "trade_date < '2025-06-10'", ["signals", "implied_vol"])


def test_an_action_is_not_carried_past_a_session_that_is_only_not_loaded(tmp_path):
    bars = "Date,Series,Prev Close,Close\n2025-06-03,EQ,120,120\n2025-06-05,EQ,101,100\n"
    home = build(
        tmp_path / "home",
        write(tmp_path, "ACME.csv", bars),
        listing(tmp_path, 2, ("2025-06-04", "BONUS 1:5")),
        up_to="underlying_prices",
    )
    assert rows(home, "select distinct adjustment_factor from underlying_prices") == [(1,)]


def test_a_signal_knows_the_next_sessions_ban_where_its_list_is_loaded(tmp_path):
    def ban(day, *symbols):
        lines = "".join(f"{place},{symbol}\n" for place, symbol in enumerate(symbols, 1))
        return write(tmp_path, f"ban{day}.csv", f"Securities in Ban For Trade Date {day:02}-JUN-2025:\n{lines}")

    home = build(tmp_path / "home", contracts(tmp_path), up_to="signals")
    home = build(home, ban(3, "ACME"), ban(4), ban(9, "OTHER", "ACME"), ban(12, "OTHER"), up_to="signals")
    banned = rows(home, "select is_banned from signals where symbol = 'ACME' order by trade_date")
    assert [each for (each,) in banned] == [True, False, None, None, True, None, None, False]
