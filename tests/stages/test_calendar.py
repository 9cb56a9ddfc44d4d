"""Which days traded, and when contracts ended."""

import json
import shutil
from datetime import date

import pytest

from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.market.calendar import actual_expiry, amendments, closure, holidays_between, is_weekend
from pipelines.simulate.files import write_days
from pipelines.simulate.market import simulate_market
from tests.support.homes import assert_same_tables, build, rows, value
from tests.support.samples import LEGACY_HEADER, write


def legacy_file(folder, days, expiry):
    lines = (f"FUTIDX,NIFTY,{expiry},0,XX,10,10,10,10,10,3,1,200,0,{day},\n" for day in days)
    return write(folder, "fo.csv", LEGACY_HEADER + "".join(lines))


def test_the_calendar_knows_elections_diwali_and_budgets():
    assert closure(date(2014, 4, 24))
    assert not closure(date(2024, 11, 1), amendments({date(2024, 11, 1): "Diwali"}, [], []))
    assert not closure(date(2026, 2, 1))


@pytest.mark.parametrize(
    ("listed", "day", "actual"),
    [
        ("2014-04-24", "2014-04-01", "2014-04-23"),  # an election
        ("2014-04-24", "2014-04-23", "2014-04-23"),
        ("2014-05-29", "2014-04-23", "2014-05-29"),
        ("2008-11-27", "2008-11-26", "2008-11-27"),  # Nobody knew that the exchange would not open.
        ("2008-11-27", "2008-11-28", "2008-11-28"),
    ],
)
def test_an_expiry_on_a_closed_day_ends_when_it_really_did(listed, day, actual, tmp_path):
    assert str(actual_expiry(date.fromisoformat(listed), date.fromisoformat(day))) == actual
    home = build(tmp_path / "home", legacy_file(tmp_path, [day], listed), up_to="futures")
    assert rows(home, "select expiry::varchar, listed_expiry::varchar from futures") == [(actual, listed)]


def test_weekend_sessions_count_among_the_days_to_expiry(tmp_path):
    home = build(tmp_path / "home", legacy_file(tmp_path, ["2020-01-31"], "2020-02-06"), up_to="expiries")
    assert value(home, "select trading_days from expiries") == 5


def test_nses_list_corrects_the_calendar_whenever_it_comes(tmp_path):
    fo = legacy_file(tmp_path, ["2022-06-13", "2022-06-15"], "2022-06-16")
    listed = [{"tradingDate": f"{day}-Jun-2022", "description": "Election"} for day in (14, 16)]
    holidays = write(tmp_path, "holidays.json", json.dumps({"FO": listed}))
    home = build(tmp_path / "home", fo, up_to="trading_days")
    assert rows(home, "select trading_days from expiries order by trade_date") == [(3,), (1,)]
    assert rows(
        build(home, holidays, up_to="trading_days"),
        "select day(expiry), trading_days from expiries order by trade_date",
    ) == [
        (15, 1),
        (15, 0),
    ]
    assert value(home, "select detail from trading_days where status = 'closed'") == "Election"
    assert_same_tables(home, build(tmp_path / "fresh", holidays, fo, up_to="trading_days"))


def test_cash_files_tell_a_closure_from_a_missing_legacy_day(tmp_path, monkeypatch):
    unlisted = date(2022, 6, 8)
    monkeypatch.setattr("pipelines.simulate.sessions.closure", lambda day: closure(day) or day == unlisted)
    market = simulate_market(days=8, symbols=4, first_day=date(2022, 6, 6))
    for day in (0, 1, 2, 3, 4, 6, 7):
        write_days(market, [day], tmp_path / "files")
    home = build(tmp_path / "home", tmp_path / "files", up_to="positioning")
    weekdays = "select day(trade_date), status from trading_days where status <> 'loaded' and isodow(trade_date) < 6"
    assert sorted(rows(home, weekdays)) == [(8, "closed"), (14, "missing")]
    known = "select day(trade_date) from positioning where future_return is not null group by all order by 1"
    assert [day for (day,) in rows(home, known)] == [7, 9, 10, 13, 16]


MAHAVIR = date(2027, 4, 19)


def test_the_diwali_session_of_2026_is_open_though_nse_lists_it():
    assert not closure(date(2026, 11, 8), amendments({date(2026, 11, 8): "Diwali"}, [], []))


def test_a_whole_list_replaces_its_years_estimates_and_settings_override_both():
    built_in = [day for day in holidays_between(date(2027, 1, 1), date(2027, 12, 31)) if not is_weekend(day)]
    dropped, kept = built_in[3], built_in[:3] + built_in[4:]
    listed = dict.fromkeys([*kept, MAHAVIR], "listed")
    assert amendments(listed, [], []) == {dropped: None, MAHAVIR: "listed"}
    assert amendments({MAHAVIR: None}, [], []) == {MAHAVIR: "holiday"}  # A lone notice only adds.
    sunday = date(2027, 1, 31)
    assert amendments(listed, [dropped], [MAHAVIR, sunday]) == {sunday: None}


def test_the_calendar_settings_change_the_sessions_to_an_expiry(july_home, tmp_path):
    home = Home(shutil.copytree(july_home.root, tmp_path / "home"))
    query = "select trading_days from expiries where trade_date = '2024-07-22' and symbol = 'ALPHA' order by expiry"
    before = [days for (days,) in rows(home, query)]
    home.settings.write_text("[calendar]\nclosed = [2024-07-23]\nopen = [2024-08-03, 2024-08-15]\n")
    assert [
        days - earlier for (days,), earlier in zip(rows(build(home, up_to="expiries"), query), before, strict=True)
    ] == [-1, 1, 1]
    home.settings.write_text("[calendar]\nclosed = [2024-07-23]\nopen = [2024-07-23]\n")
    with pytest.raises(UsageError, match="2024-07-23 is under both closed and open"):
        build(home, up_to="expiries")
