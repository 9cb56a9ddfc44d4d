"""Everything that a file holds, recognised by content."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path, PurePosixPath

from pipelines.market.calendar import today
from pipelines.sources.canonical_tables import Reading
from pipelines.sources.import_flags import Hints
from pipelines.sources.parsing.mixed_formats import generations
from pipelines.sources.parsing.rows import Source
from pipelines.sources.parsing.sheets import Sheet, sheets_in
from pipelines.sources.readers import READERS
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.unpack import Member, members_of

Outcome = Reading | Rejected | Skipped

# NSE's files that hold market data and are not read, by the columns that mark them.
_PASSED_OVER = {
    ("strike", "bidqty", "iv"): "it is NSE's option-chain page, which has no date; import that day's F&O bhavcopy",
    ("symbol", "quantity", "price"): "it lists positions or trades, which are never stored; see `nsevol portfolio`",
    ("underlyingclosepricea", "futuresclosepriceg"): "it is NSE's FOVOLT, but lacks a column; import the original",
    ("mkt", "security", "prevclpr"): "it lists the day's share prices with no date; import that day's cash bhavcopy",
}


def read_file(path: Path, name: str, hints: Hints, arrived: date | None = None) -> Iterator[tuple[str, Outcome]]:
    """Yield each table in the file with its member's name ("" for the file itself), or why a member was not used.

    Raises Rejected if the file as a whole is over a limit.
    """
    is_empty = True
    for member in members_of(path):
        is_empty = False
        yield from _read_member(member, name, hints, arrived or today())
    if is_empty:
        yield "", Skipped("the archive is empty")


def _read_member(member: Member, outer_name: str, hints: Hints, arrived: date) -> list[tuple[str, Outcome]]:
    if member.problem:
        return [(member.path, Rejected(member.problem))]
    full_name = member.path or outer_name
    file_name = PurePosixPath(full_name.replace("\\", "/")).name
    try:
        outcomes = _read_sheets(member.content, file_name, hints, arrived)
    except (Rejected, Skipped) as problem:
        return [(member.path, problem)]
    if len(outcomes) == 1:
        [(_, outcome)] = outcomes
        return [(member.path, outcome)]
    return [(_sheet_path(member.path, sheet_name), outcome) for sheet_name, outcome in outcomes]


def _sheet_path(member_path: str, sheet_name: str) -> str:
    return "/".join(name for name in (member_path, sheet_name) if name)


def _read_sheets(content: bytes, file_name: str, hints: Hints, arrived: date) -> list[tuple[str, Outcome]]:
    """List what each sheet holds, with the sheet's name."""
    outcomes = []
    for candidates in sheets_in(content):
        if any(sheet.head for sheet in candidates):
            sources = [Source(sheet=sheet, name=file_name, hints=hints, arrived=arrived) for sheet in candidates]
            outcomes += _read_sheet(sources)
    if not outcomes:
        raise Skipped("it holds no table")
    unnamed_prices = [outcome for _, outcome in outcomes if _is_prices_named_by_file(outcome)]
    if len(unnamed_prices) > 1:
        raise Rejected("several of its sheets hold prices and name no symbol. Add a Symbol column, or save each apart.")
    return outcomes


def _is_prices_named_by_file(outcome: Outcome) -> bool:
    return isinstance(outcome, Reading) and outcome.kind == "prices" and outcome.uses_name


def _read_sheet(candidates: list[Source]) -> list[tuple[str, Outcome]]:
    """`candidates` are the ways to split one sheet into cells. It gives two tables if it mixes NSE's generations."""
    likeliest = candidates[0]
    parts = generations(likeliest.sheet)
    if parts == [likeliest.sheet]:
        return [(likeliest.sheet.name, _read_table(candidates))]
    outcomes = []
    for part in parts:
        name = f"{likeliest.sheet.name} {part.name}".strip()
        outcomes.append((name, _read_table([replace(likeliest, sheet=part)])))
    return outcomes


def _read_table(candidates: list[Source]) -> Outcome:
    try:
        reading = _first_reading(candidates)
    except (Rejected, Skipped) as problem:
        return problem
    if reading is None:
        return Skipped(_why_unread(candidates[0].sheet))
    if reading.table.num_rows == 0:
        return Skipped(f"it has no rows of use ({reading.format})")
    return reading


def _first_reading(candidates: list[Source]) -> Reading | None:
    for source in candidates:
        for reader in READERS:
            if reading := reader(source):
                return reading
    return None


def _why_unread(sheet: Sheet) -> str:
    for columns, reason in _PASSED_OVER.items():
        if any(set(columns) <= set(labels) for labels in sheet.labels):
            return reason
    return "its columns match no known kind of file"
