"""Which tables of a file hold a trader's lines. A workbook may have several sheets, and a sheet several tables."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain, groupby, islice, pairwise
from pathlib import Path

import pandas as pd

from pipelines.sources.parsing.sheets import Row, Sheet, sheets_in
from pipelines.sources.rejections import Rejected
from pipelines.sources.tradebooks.amounts import as_trades, drop_unexecuted, from_statement, is_statement
from pipelines.sources.tradebooks.columns import LacksColumn, find_roles, header_row, is_header
from pipelines.sources.tradebooks.table import Table, read_table
from pipelines.sources.unpack import members_of

Source = Path | pd.DataFrame

MOST_LINES = 250_000
PLAIN_COLUMNS = "symbol, expiry, strike, type, quantity and price"

_LINES_OF_PREAMBLE = 50


def tables_in(source: Source, given: Mapping[str, str], most_lines: int) -> Iterator[tuple[str, Table, list[str]]]:
    """Each table of trades or positions, with its sheet's name and what should be said of it."""
    found, refusals = list[tuple[str, Table]](), list[tuple[str, Rejected]]()
    for name, sheet in _sheets(source, given):
        most_lines -= _line_count(sheet, most_lines + 2 * _LINES_OF_PREAMBLE)
        if most_lines < -_LINES_OF_PREAMBLE:
            raise Rejected(f"that is over the limit of {MOST_LINES:,} lines. Give a shorter period at a time.")
        for section in _sections(sheet):
            row, count = header_row(section, given)
            try:
                found += [(name, read_table(section, row, find_roles(section, row, given)))] if count >= 2 else []
            except LacksColumn as problem:  # A workbook often has a table of charges or totals beside its trades.
                refusals.append((name, problem))
    if not found:
        advice = f"Give it the columns {PLAIN_COLUMNS}, or name its own with --column."
        raise refusals[0][1] if refusals else Rejected(f"no row names a symbol, a quantity and a price. {advice}")
    kept, said = _without_summaries(found)
    said += [f"A table of the sheet {name} is left out: {problem}" for name, problem in refusals]
    for name, table in kept:
        said += drop_unexecuted(table)
        if is_statement(table):
            from_statement(table)
        else:
            said += as_trades(table)
        yield name, table, said
        said = []


def _sheets(source: Source, given: Mapping[str, str]) -> Iterator[tuple[str, Sheet]]:
    if isinstance(source, pd.DataFrame):
        contents = [("", source.to_csv(index=source.index.name is not None).encode(), None)]
    else:
        contents = ((member.path, member.content, member.problem) for member in members_of(source))  # type: ignore[assignment]
    for path, content, problem in contents:
        if problem:
            raise Rejected(problem)
        for candidates in sheets_in(content):
            sheet = max(candidates, key=lambda each: header_row(each, given)[1])
            yield " ".join(filter(None, (path, sheet.name))), sheet


def _line_count(sheet: Sheet, most: int) -> int:
    return sheet.text.count(b"\n") if sheet.text else sum(1 for _ in islice(sheet.rows(), most))


def _sections(sheet: Sheet) -> list[Sheet]:
    """Statements put futures, options and shares one below another, each under its own title and header."""
    headers = [place for place, (_, cells) in enumerate(sheet.rows()) if is_header(cells)]
    if len(headers) < 2 and all(place < len(sheet.head) for place in headers):
        return [sheet]
    rows = list(sheet.rows())
    parts = (_without_titles(rows[first:stop]) for first, stop in pairwise([0, *headers, len(rows)]))
    # A header that is only repeated, as on each page, starts no new table.
    tables = [list(chain(*same)) for _, same in groupby(filter(None, parts), lambda part: part[0][1])]
    if tables == [rows]:
        return [sheet]
    return [Sheet(sheet.name, partial(iter, own), separator=sheet.separator) for own in tables]


def _without_titles(rows: list[Row]) -> list[Row]:
    """Those of the next table follow the last row of this one."""
    while rows and sum(bool(cell.strip()) for cell in rows[-1].texts) <= 2:
        rows.pop()
    return rows


def _without_summaries(found: list[tuple[str, Table]]) -> tuple[list[tuple[str, Table]], list[str]]:
    """A statement that lists each closed trade with its dates often sums the same trades up on other sheets."""
    filled = [(name, table) for name, table in found if len(table.rows)] or found
    dated = {name for name, table in filled if is_statement(table) and "sell_date" in table.roles}
    if dated and (others := list(dict.fromkeys(name for name, _ in filled if name not in dated))):
        said = f"Only the sheets that date each trade are read, since {', '.join(others)} may sum up the same trades."
        return [(name, table) for name, table in filled if name in dated], [said]
    kinds = {name: ("side" in table.roles, is_statement(table)) for name, table in reversed(filled)}
    if len(set(kinds.values())) > 1:
        raise Rejected(
            f"its sheets {', '.join(reversed(kinds))} are of different kinds, and may hold the same trades. "
            "Save one as CSV."
        )
    return filled, []
