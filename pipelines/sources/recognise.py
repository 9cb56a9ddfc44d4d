"""Everything that a file holds, recognised by content."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from pipelines.sources.canonical import Reading
from pipelines.sources.hints import Hints
from pipelines.sources.parsing.rows import Source
from pipelines.sources.parsing.sheets import Sheet, sheets_in
from pipelines.sources.problems import Rejected, Skipped
from pipelines.sources.readers import READERS
from pipelines.sources.unpack import members_of

Outcome = Reading | Rejected | Skipped


def read_file(path: Path, name: str, hints: Hints) -> Iterator[tuple[str, Outcome]]:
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
            outcomes = _read_member(member.content, own_name, hints)
        except (Rejected, Skipped) as problem:
            yield member.path, problem
        else:
            for sheet_name, outcome in outcomes:
                yield "/".join(filter(None, (member.path, sheet_name if len(outcomes) > 1 else ""))), outcome
    if is_empty:
        yield "", Skipped("the archive is empty")


def _read_member(content: bytes, name: str, hints: Hints) -> list[tuple[str, Outcome]]:
    tables = [candidates for candidates in sheets_in(content) if any(sheet.head for sheet in candidates)]
    outcomes = [(candidates[0].name, _read_table(candidates, name, hints)) for candidates in tables]
    if not outcomes:
        raise Skipped("it holds no table")
    unnamed = [outcome for _, outcome in outcomes if isinstance(outcome, Reading) and outcome.uses_name]
    if len(unnamed) > 1:
        raise Rejected("several of its sheets hold prices and name no symbol. Add a Symbol column, or save each apart.")
    return outcomes


def _read_table(candidates: list[Sheet], name: str, hints: Hints) -> Outcome:
    try:
        for sheet in candidates:
            for reader in READERS:
                if reading := reader(Source(sheet, name, hints)):
                    return reading if reading.table.num_rows else Skipped(f"it has no rows of use ({reading.format})")
    except (Rejected, Skipped) as problem:
        return problem
    if any({"strike", "bidqty", "iv"} <= set(labels) for labels in candidates[0].labels):
        return Skipped("it is NSE's option-chain page, a snapshot with no date; import that day's F&O bhavcopy")
    return Skipped("its columns match no known kind of file")
