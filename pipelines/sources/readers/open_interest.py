"""NSE's two daily notices on open interest: the symbols that it has put in ban, and who holds it."""

import re
from datetime import date

import pandas as pd

from pipelines.sources.canonical_tables import PARTICIPANT_COUNTS, Reading, canonical
from pipelines.sources.parsing.cell_values import is_blank, label
from pipelines.sources.parsing.cells import is_footnote
from pipelines.sources.parsing.dates import day_in_name, parse_date
from pipelines.sources.parsing.layout import code, find_header, number
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.parsing.sheets import Row
from pipelines.sources.rejections import Rejected, Skipped, cut_off
from pipelines.sources.symbols import SYMBOL

PARTICIPANTS = {"participant": code("Client Type")} | {name: number(name) for name in PARTICIPANT_COUNTS}

_BAN_TITLE = re.compile(r"(?i)securities\s+in\s+ban\s+for\s+trade\s+date\W*([^:]*):?(.*)")
_AS_ON = re.compile(r"(?i)as\s+on\W+([a-z]+\W*\d\d?\W+\d{4}|\d\d?\W*[a-z]+\W*\d{4})")
_NAMES = {"CLIENT": "Client", "DII": "DII", "FII": "FII", "PRO": "Pro"}
_MOST_CONTRACTS = 1e12  # far beyond any market, and well within an integer


def read_ban_list(source: Source) -> Reading | None:
    """A title with the date, then a numbered symbol on each line. Several lists may be joined end to end."""
    if not any(_BAN_TITLE.search(_joined(row)) for row in source.sheet.head):
        return None
    bans: list[tuple[date, str | None]] = []
    day = None
    for row in source.sheet.rows():
        if title := _BAN_TITLE.search(_joined(row)):
            day = parse_date(title[1].strip())
            if day is None:
                raise Rejected(f"line {row.line} has no date that can be read. Import the original.")
            bans.append((day, None))
            continue
        if day is None:
            continue
        if symbol := _banned_symbol(row):
            bans.append((day, symbol))
    listed = pd.DataFrame(bans, columns=["trade_date", "symbol"]).drop_duplicates()
    return Reading(kind="bans", format="ban_list", table=canonical("bans", listed))


def _banned_symbol(row: Row) -> str | None:
    """Return the symbol on a line of a ban list, or None for NIL, a total or a footnote."""
    first_cell, *other_cells = row.texts
    if label(_joined(row)) == "nil" or first_cell == "Total":
        return None
    words = re.split(r"[\s,;|]+", _joined(row).upper().strip(" ,;|"))
    symbols = [word for word in words if SYMBOL.fullmatch(word)]
    has_number = any(re.fullmatch(r"[\d.]+", word) for word in words)
    if len(words) == 2 and len(symbols) == 1 and has_number:
        return symbols[0]
    if is_footnote(first_cell) and all(map(is_blank, other_cells)):
        return None
    # A list that lost a line would say that a banned symbol is free.
    raise Rejected(f"line {row.line} is not a number and a symbol. Import the original.")


def read_participants(source: Source) -> Reading | None:
    header = find_header(source.sheet, PARTICIPANTS)
    if header is None:
        return None
    title = " ".join(_joined(row) for row in source.sheet.head if row.line < header.line)
    if re.search("(?i)trading volume", title) or "participant_vol" in source.name.lower():
        raise Skipped("it is each participant's trading volume, not open interest")
    as_on = _AS_ON.search(title)
    day_in_title = parse_date(as_on[1]) if as_on else None
    day = day_in_title or day_in_name(source.name)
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
    holdings = rows.checked()
    if not rows.bad and len(holdings) < len(_NAMES):
        raise cut_off(f"after {len(holdings)} of its {len(_NAMES)} kinds of participant")
    holdings = holdings.assign(trade_date=day, participant=holdings.participant.map(_NAMES))
    return Reading(
        kind="participants",
        format="participant_oi",
        table=canonical("participants", holdings),
        bad_rows=rows.bad,
        uses_name=day_in_title is None,
    )


def _joined(row: Row) -> str:
    """Return the row's words, with one space between them."""
    words = " ".join(row.texts).split()
    return " ".join(words)
