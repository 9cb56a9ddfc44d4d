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
from pipelines.sources.parsing.sheets import sheets_in
from pipelines.sources.readers import READERS
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.unpack import members_of

Outcome = Reading | Rejected | Skipped

# NSE's files that hold market data and are not read, by the columns that mark them.
_PASSED_OVER = {
    ("strike", "bidqty", "iv"): "it is NSE's option-chain page, which has no date; import that day's F&O bhavcopy",
    ("symbol", "quantity", "price"): "it lists positions or trades, which are never stored; see `nsevol portfolio`",
    ("underlyingclosepricea", "futuresclosepriceg"): "it is NSE's FOVOLT, but lacks a column; import the original",
    ("mkt", "security", "prevclpr"): "it lists the day's share prices with no date; import that day's cash bhavcopy",
}


def read_file(path: Path, name: str, hints: Hints, arrived: date | None = None) -> Iterator[tuple[str, Outcome]]:
    """Each table in the file with its member's name ("" for the file itself), or why a member was not used.

    Raises Rejected if the file as a whole is over a limit.
    """
    is_empty = True
    for member in members_of(path):
        is_empty = False
        if member.problem:
            yield member.path, Rejected(member.problem)
            continue
        own_name = PurePosixPath((member.path or name).replace("\\", "/")).name
        try:
            outcomes = _read_member(member.content, own_name, hints, arrived or today())
        except (Rejected, Skipped) as problem:
            yield member.path, problem
        else:
            for sheet_name, outcome in outcomes:
                yield "/".join(filter(None, (member.path, sheet_name if len(outcomes) > 1 else ""))), outcome
    if is_empty:
        yield "", Skipped("the archive is empty")


def _read_member(content: bytes, name: str, hints: Hints, arrived: date) -> list[tuple[str, Outcome]]:
    outcomes = []
    for candidates in sheets_in(content):
        if any(sheet.head for sheet in candidates):
            outcomes += _read_sheet([Source(sheet, name, hints, arrived) for sheet in candidates])
    if not outcomes:
        raise Skipped("it holds no table")
    unnamed = [each for _, each in outcomes if isinstance(each, Reading) and each.uses_name and each.kind == "prices"]
    if len(unnamed) > 1:
        raise Rejected("several of its sheets hold prices and name no symbol. Add a Symbol column, or save each apart.")
    return outcomes


def _read_sheet(candidates: list[Source]) -> list[tuple[str, Outcome]]:
    likeliest = candidates[0]
    parted = generations(likeliest.sheet)
    if parted == [likeliest.sheet]:
        return [(likeliest.sheet.name, _read_table(candidates))]
    return [
        (f"{likeliest.sheet.name} {part.name}".strip(), _read_table([replace(likeliest, sheet=part)]))
        for part in parted
    ]


def _read_table(candidates: list[Source]) -> Outcome:
    try:
        for source in candidates:
            for reader in READERS:
                if reading := reader(source):
                    return reading if reading.table.num_rows else Skipped(f"it has no rows of use ({reading.format})")
    except (Rejected, Skipped) as problem:
        return problem
    for columns, reason in _PASSED_OVER.items():
        if any(set(columns) <= set(labels) for labels in candidates[0].sheet.labels):
            return Skipped(reason)
    return Skipped("its columns match no known kind of file")
