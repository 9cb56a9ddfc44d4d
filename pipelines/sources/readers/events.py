"""Dated events: corporate actions, results meetings, renames and holidays."""

import re
from datetime import date

import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.dates import day_in_name, parse_date
from pipelines.sources.parsing.layout import Header, code, day, find_header, number, text
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.readers.action_text import Action, parse_purpose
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


def read_actions(source: Source) -> Reading | None:
    header = find_header(source.sheet, ACTIONS)
    if header is None:
        return None
    is_book_closures = "exdt" in header.labels
    rows = read_rows(source, header, native_date_mark="/" if is_book_closures else None)
    rows.set_aside(rows.frame.series.str.len() > 2, "the series is not one of NSE's")
    rows.ignore(~rows.frame.series.isin(["", *SHARE_SERIES]))
    rows.set_aside_incomplete()
    rows.ignore(rows.frame.event_date.isna())
    listed = rows.checked()
    actions = [
        (symbol, event_date, purpose, *action)
        for symbol, event_date, purpose, face_value in listed[["symbol", "event_date", "text", "face_value"]].to_numpy()
        for action in parse_purpose(purpose, face_value if face_value > 0 else None)
    ]
    events = pd.DataFrame(actions, columns=["symbol", "event_date", "text", *Action._fields]).drop_duplicates()
    if not is_book_closures:
        return Reading("actions", "corporate_actions", canonical("actions", events), rows.bad)
    listing = canonical("actions", events.assign(announced_date=day_in_name(source.name)))
    return Reading("actions", "book_closures", listing, rows.bad, uses_name=True)


def read_results(source: Source) -> Reading | None:
    header = find_header(source.sheet, RESULTS_DATES) or find_header(source.sheet, MEETINGS)
    if header is None:
        return None
    rows = read_rows(source, header)
    rows.set_aside_incomplete()
    meetings = rows.checked()
    if header.layout is MEETINGS:
        agenda = meetings.text.mask(meetings.text.str.contains("intimation", case=False), meetings.details)
        meetings = meetings[agenda.str.contains("result", case=False)]
        dates = list(map(_new_and_old_date, meetings.event_date.dt.date, meetings.details))
        meetings[["event_date", "moved_from"]] = pd.DataFrame(dates, meetings.index, ["new", "old"], object)
    return Reading("results", "event_calendar", canonical("results", meetings.assign(kind="results")), rows.bad)


def read_board_meetings(source: Source) -> Reading | None:
    """bm*.txt from the daily PR archive: a line of free text for each meeting."""
    content = source.sheet.text
    if content is None or not re.match(rb"(?i)\s*COMPANY NAME\s+SYMBOL\s*:\s*BM DATE", content):
        return None
    meetings = [
        (symbol, *_new_and_old_date(listed, purpose), purpose.strip())
        for symbol, spelled, purpose in _MEETING_LINE.findall(content.decode(errors="replace"))
        if (listed := parse_date(spelled)) and re.match(r"(?i)(?!outcome).{0,80}result", purpose)
    ]
    events = pd.DataFrame(meetings, columns=["symbol", "event_date", "moved_from", "text"])
    listing = canonical("results", events.assign(kind="results", announced_date=day_in_name(source.name)))
    return Reading("results", "board_meetings", listing, uses_name=True)


def _new_and_old_date(listed: date, text: str) -> tuple[date, date | None]:
    """The day on which a meeting is to be held, and the day from which it has been moved, if it has."""
    new, old = ((found := pattern.search(text)) and parse_date(found[1]) for pattern in (_NEW_DATE, _OLD_DATE))
    new, old = new or listed, old or listed
    return new, old if old != new else None


def read_renames(source: Source) -> Reading | None:
    header = find_header(source.sheet, RENAMES) or _headerless_renames(source)
    if header is None:
        return None
    rows = read_rows(source, header)
    rows.set_aside_incomplete()
    renames = rows.checked().assign(kind="rename")
    renames = renames[renames.symbol != renames.new_symbol]
    return Reading("renames", "symbol_changes", canonical("renames", renames), rows.bad)


def _headerless_renames(source: Source) -> Header | None:
    """symbolchange.csv has no header: a company, its old symbol, its new symbol and a date."""

    def is_rename(cells: list[str]) -> bool:
        old, new, spelled = (cell.strip() for cell in [*cells, "", "", ""][1:4])
        is_dated = parse_date(spelled) or parse_date(spelled, day_first=False)
        return bool(is_dated and SYMBOL.fullmatch(old) and SYMBOL.fullmatch(new))

    rows = [(line, cells) for line, cells in source.sheet.head if sum(map(bool, cells)) >= 4]
    companies = [cells[0] for _, cells in rows if is_rename(cells)]
    if len(companies) <= len(rows) / 2 or not re.search(r"(?i)\b(limited|ltd)\b", " ".join(companies)):
        return None
    positions = {"symbol": 1, "new_symbol": 2, "event_date": 3}
    titles = ["company", "old symbol", "new symbol", "date", *[""] * (len(rows[0][1]) - 4)]
    return Header(RENAMES, positions, titles, rows[0][0] - 1)


def read_holidays(source: Source) -> Reading | None:
    header = find_header(source.sheet, HOLIDAYS)
    if header is None:
        return None
    rows = read_rows(source, header)
    rows.set_aside_incomplete()
    return Reading("holidays", "holiday_list", canonical("holidays", rows.checked()), rows.bad)
