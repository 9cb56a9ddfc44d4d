"""NSE's two daily notices on open interest: the symbols that it has put in ban, and who holds it."""

import re
from datetime import date

import pandas as pd

from pipelines.sources.canonical_tables import PARTICIPANT_COUNTS, Reading, canonical
from pipelines.sources.parsing.cells import is_footnote
from pipelines.sources.parsing.dates import day_in_name, parse_date
from pipelines.sources.parsing.layout import code, find_header, number
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.parsing.sheets import label
from pipelines.sources.rejections import Rejected, Skipped, cut_off
from pipelines.sources.symbols import SYMBOL

PARTICIPANTS = {"participant": code("Client Type")} | {name: number(name) for name in PARTICIPANT_COUNTS}

_BAN_TITLE = re.compile(r"(?i)securities\s+in\s+ban\s+for\s+trade\s+date\W*([^:]*):?(.*)")
_AS_ON = re.compile(r"(?i)as\s+on\W+([a-z]+\W*\d\d?\W+\d{4}|\d\d?\W*[a-z]+\W*\d{4})")
_NAMES = {"CLIENT": "Client", "DII": "DII", "FII": "FII", "PRO": "Pro"}
_MOST_CONTRACTS = 1e12  # far beyond any market, and well within an integer


def read_ban_list(source: Source) -> Reading | None:
    """A title with the date, then a numbered symbol on each line. Several lists may be joined end to end."""
    if not any(_BAN_TITLE.search(_joined(cells)) for _, cells in source.sheet.head):
        return None
    bans: list[tuple[date, str | None]] = []
    day = None
    for line, cells in source.sheet.rows():
        if title := _BAN_TITLE.search(_joined(cells)):
            if not (day := parse_date(title[1].strip())):
                raise Rejected(f"line {line} has no date that can be read. Import the original.")
            bans.append((day, None))
        elif day and label("".join(cells)) != "nil" and cells[0] != "Total":
            words = re.split(r"[\s,;|]+", _joined(cells).upper().strip(" ,;|"))
            symbols = [word for word in words if SYMBOL.fullmatch(word)]
            if len(words) == 2 and len(symbols) == 1 and any(re.fullmatch(r"[\d.]+", word) for word in words):
                bans.append((day, symbols[0]))
            elif any(map(str.strip, cells[1:])) or not is_footnote(cells[0]):
                # A list that lost a line would say that a banned symbol is free.
                raise Rejected(f"line {line} is not a number and a symbol. Import the original.")
    listed = pd.DataFrame(bans, columns=["trade_date", "symbol"]).drop_duplicates()
    return Reading("bans", "ban_list", canonical("bans", listed))


def read_participants(source: Source) -> Reading | None:
    header = find_header(source.sheet, PARTICIPANTS)
    if header is None:
        return None
    title = " ".join(_joined(cells) for line, cells in source.sheet.head if line < header.line)
    if re.search("(?i)trading volume", title) or "participant_vol" in source.name.lower():
        raise Skipped("it is each participant's trading volume, not open interest")
    in_title = _AS_ON.search(title)
    day = (in_title and parse_date(in_title[1])) or day_in_name(source.name)
    if not day:
        raise Rejected("neither its title nor its name gives a date. Import the original.")
    rows = read_rows(source, header)
    rows.ignore(rows.frame.participant == "TOTAL")
    rows.set_aside_incomplete()
    rows.set_aside(~rows.frame.participant.isin(list(_NAMES)), "not one of NSE's kinds of participant")
    counts = rows.frame[PARTICIPANT_COUNTS]
    is_impossible = (counts < 0) | (counts > _MOST_CONTRACTS) | (counts % 1 > 0)
    rows.set_aside(is_impossible.any(axis=1), "not a number of contracts")
    rows.set_aside_repeats(["participant"])
    held = rows.checked()
    if not rows.bad and len(held) < len(_NAMES):
        raise cut_off(f"after {len(held)} of its {len(_NAMES)} kinds of participant")
    held = held.assign(trade_date=day, participant=held.participant.map(_NAMES))
    return Reading("participants", "participant_oi", canonical("participants", held), rows.bad, uses_name=not in_title)


def _joined(cells: list[str]) -> str:
    return " ".join(" ".join(cells).split())
