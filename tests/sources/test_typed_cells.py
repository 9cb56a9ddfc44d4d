"""The real numbers and dates of a workbook are taken as they are, whatever its text cells look like."""

from datetime import date, datetime

from tests.support.samples import read, workbook

MONDAY = date(2025, 6, 2)
TUESDAY = date(2025, 6, 3)
WEDNESDAY = date(2025, 6, 4)


def test_a_real_number_keeps_its_point_among_decimal_commas(tmp_path):
    rows = [("date", "close"), (MONDAY, 1.234), (TUESDAY, "1,25"), (WEDNESDAY, 1.5)]
    assert read(tmp_path, workbook(rows)).table["close"].to_pylist() == [1.234, 1.25, 1.5]


def test_real_dates_text_and_day_numbers_may_share_a_column(tmp_path):
    excel_wednesday = (WEDNESDAY - date(1899, 12, 30)).days
    rows = [("date", "close"), (MONDAY, 10), ("3 June 2025", 11), (excel_wednesday + 0.25, 12)]
    assert read(tmp_path, workbook(rows)).table["trade_date"].to_pylist() == [MONDAY, TUESDAY, WEDNESDAY]


def test_real_times_at_half_past_six_in_the_evening_are_midnight_in_india(tmp_path):
    rows = [("date", "close"), (datetime(2025, 6, 1, 18, 30), 10), (datetime(2025, 6, 2, 18, 30), 11)]
    assert read(tmp_path, workbook(rows)).table["trade_date"].to_pylist() == [MONDAY, TUESDAY]


def test_a_real_value_of_the_wrong_kind_is_named_as_the_user_sees_it(tmp_path):
    rows = [
        ("date", "symbol", "close"),
        (MONDAY, "ACME", 10),
        (TUESDAY, "ACME", date(2025, 1, 10)),
        (WEDNESDAY, date(2025, 3, 1), 10),
        (10.5, "ACME", 10),
    ]
    assert [row.reason for row in read(tmp_path, workbook(rows)).bad_rows] == [
        "close is '2025-01-10', not a number",
        "symbol is '2025-03-01', not a code",
        "date is '10.5', not a date",
    ]
