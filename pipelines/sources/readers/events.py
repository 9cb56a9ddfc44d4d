"""Dated events: corporate actions, results meetings, renames and holidays."""

import re
from datetime import date
from typing import NamedTuple

import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.dates import day_in_name, is_date, parse_date
from pipelines.sources.parsing.layout import Header, code, day, find_header, number, text
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.parsing.sheets import Row, Sheet
from pipelines.sources.readers.action_text import Action, parse_purpose
from pipelines.sources.readers.price_checks import set_aside_unknown_series
from pipelines.sources.symbols import SHARE_SERIES, SYMBOL

ACTIONS = {
    "symbol": code("Symbol"),
    "series": code("Series", need="optional"),
    "text": text("Purpose", "Subject"),
    "event_date": day("Ex-Date", "EX_DT", need="column"),
    "face_value": number("Face Value", "faceVal", "Face Value (Rs.)", need="optional"),
}
MEETINGS = {
    "symbol": code("Symbol", "bm_symbol"),
    "text": text("Purpose", "bm_purpose"),
    "details": text("Details", "bm_desc", need="optional"),
    "event_date": day("Meeting Date", "bm_date", "Board Meeting Date", "Date"),
    "announced_date": day("Broadcast Date/Time", "bm_timestamp", "announced_date", need="optional"),
}
RESULTS_DATES = {
    "symbol": code("Symbol"),
    "event_date": day("results_date", "earnings_date"),
    "announced_date": MEETINGS["announced_date"],
}
RENAMES = {
    "symbol": code("SM_KEY_SYMBOL", "Old Symbol"),
    "new_symbol": code("SM_NEW_SYMBOL", "New Symbol"),
    "event_date": day("SM_APPLICABLE_FROM", "Applicable From", "Date"),
}
HOLIDAYS = {"holiday_date": day("tradingDate"), "description": text("description", need="column")}

_MEETING_LINE = re.compile(r"(?m)(?<!\S)(\S+) +: +(\d\d-[A-Za-z]{3}-\d{4}) +: *(.*)$")
# A meeting that has been moved has its new date after the purpose. Its old one is in the date column, or in the text.
_NEW_DATE = re.compile(r"(?i):\s*(\d\d-[a-z]{3}-\d{4})\s*:")
_OLD_DATE = re.compile(r"(?i)(?:held on|from) (\w+ \d\d?, ?\d{4}),? (?:has been re\W?scheduled|to\b)")
_ABOUT_RESULTS = re.compile(r"(?i)(?!outcome).{0,80}result")
_RENAME_TITLES = ["company", "old symbol", "new symbol", "date"]


class _MeetingDates(NamedTuple):
    event_date: date
    moved_from: date | None


def read_actions(source: Source) -> Reading | None:
    header = find_header(source.sheet, ACTIONS)
    if header is None:
        return None
    is_book_closures = "exdt" in header.labels
    rows = read_rows(source, header, native_date_mark="/" if is_book_closures else None)
    set_aside_unknown_series(rows)
    rows.ignore(~rows.frame.series.isin(["", *SHARE_SERIES]))
    rows.set_aside_incomplete()
    rows.ignore(rows.frame.event_date.isna())
    events = _actions_in(rows.checked())
    if is_book_closures:
        table = canonical("actions", events.assign(announced_date=day_in_name(source.name)))
        return Reading(kind="actions", format="book_closures", table=table, bad_rows=rows.bad, uses_name=True)
    return Reading(kind="actions", format="corporate_actions", table=canonical("actions", events), bad_rows=rows.bad)


def _actions_in(notices: pd.DataFrame) -> pd.DataFrame:
    """Make a row of each action, of which one notice may announce several."""
    events = []
    for symbol, event_date, purpose, face_value in notices[["symbol", "event_date", "text", "face_value"]].to_numpy():
        known_face_value = face_value if face_value > 0 else None
        for action in parse_purpose(purpose, known_face_value):
            events.append({"symbol": symbol, "event_date": event_date, "text": purpose, **action._asdict()})
    return pd.DataFrame(events, columns=["symbol", "event_date", "text", *Action._fields]).drop_duplicates()


def read_results(source: Source) -> Reading | None:
    header = find_header(source.sheet, RESULTS_DATES) or find_header(source.sheet, MEETINGS)
    if header is None:
        return None
    rows = read_rows(source, header)
    rows.set_aside_incomplete()
    meetings = rows.checked()
    if header.layout is MEETINGS:
        meetings = _meetings_for_results(meetings)
    table = canonical("results", meetings.assign(kind="results"))
    return Reading(kind="results", format="event_calendar", table=table, bad_rows=rows.bad)


def _meetings_for_results(meetings: pd.DataFrame) -> pd.DataFrame:
    # Where the purpose is only "Board Meeting Intimation", the details give the agenda.
    is_intimation = meetings.text.str.contains("intimation", case=False)
    agenda = meetings.text.mask(is_intimation, meetings.details)
    meetings = meetings[agenda.str.contains("result", case=False)]
    dates = list(map(_meeting_dates, meetings.event_date.dt.date, meetings.details))
    columns = list(_MeetingDates._fields)
    meetings[columns] = pd.DataFrame(dates, index=meetings.index, columns=columns, dtype=object)
    return meetings


def read_board_meetings(source: Source) -> Reading | None:
    """Read bm*.txt from the daily PR archive, which has a line of free text for each meeting."""
    content = source.sheet.text
    if content is None or not re.match(rb"(?i)\s*COMPANY NAME\s+SYMBOL\s*:\s*BM DATE", content):
        return None
    meetings = []
    for symbol, date_text, purpose in _MEETING_LINE.findall(content.decode(errors="replace")):
        listed_date = parse_date(date_text)
        if listed_date and _ABOUT_RESULTS.match(purpose):
            dates = _meeting_dates(listed_date, purpose)
            meetings.append({"symbol": symbol, "text": purpose.strip(), **dates._asdict()})
    events = pd.DataFrame(meetings, columns=["symbol", "text", *_MeetingDates._fields])
    table = canonical("results", events.assign(kind="results", announced_date=day_in_name(source.name)))
    return Reading(kind="results", format="board_meetings", table=table, uses_name=True)


def _meeting_dates(listed_date: date, text: str) -> _MeetingDates:
    """Find the day on which a meeting is to be held, and the day from which it has been moved, if it has."""
    new_date = _date_matching(_NEW_DATE, text) or listed_date
    old_date = _date_matching(_OLD_DATE, text) or listed_date
    return _MeetingDates(event_date=new_date, moved_from=old_date if old_date != new_date else None)


def _date_matching(pattern: re.Pattern[str], text: str) -> date | None:
    match = pattern.search(text)
    return parse_date(match[1]) if match else None


def read_renames(source: Source) -> Reading | None:
    header = find_header(source.sheet, RENAMES) or _implied_renames_header(source.sheet)
    if header is None:
        return None
    rows = read_rows(source, header)
    rows.set_aside_incomplete()
    renames = rows.checked().assign(kind="rename")
    renames = renames[renames.symbol != renames.new_symbol]
    return Reading(kind="renames", format="symbol_changes", table=canonical("renames", renames), bad_rows=rows.bad)


def _implied_renames_header(sheet: Sheet) -> Header | None:
    """symbolchange.csv has no header: a company, its old symbol, its new symbol and a date."""
    full_rows = [row for row in sheet.head if _filled_count(row) >= len(_RENAME_TITLES)]
    companies = [row.texts[0] for row in full_rows if _is_a_rename(row)]
    if len(companies) <= len(full_rows) / 2 or not re.search(r"(?i)\b(limited|ltd)\b", " ".join(companies)):
        return None
    first_row = full_rows[0]
    extra_columns = len(first_row.cells) - len(_RENAME_TITLES)
    return Header(
        layout=RENAMES,
        positions={"symbol": 1, "new_symbol": 2, "event_date": 3},
        cells=_RENAME_TITLES + [""] * extra_columns,
        line=first_row.line - 1,
    )


def _filled_count(row: Row) -> int:
    return sum(1 for cell in row.cells if cell != "")


def _is_a_rename(row: Row) -> bool:
    symbols = [text.strip() for text in row.texts[1:3]]
    return is_date(row.cell_at(3)) and all(map(SYMBOL.fullmatch, symbols))


def read_holidays(source: Source) -> Reading | None:
    header = find_header(source.sheet, HOLIDAYS)
    if header is None:
        return None
    rows = read_rows(source, header)
    rows.set_aside_incomplete()
    table = canonical("holidays", rows.checked())
    return Reading(kind="holidays", format="holiday_list", table=table, bad_rows=rows.bad)
