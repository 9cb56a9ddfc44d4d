"""Opens a source, and cuts each sheet of each file in it into tables."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path

import pandas as pd

from pipelines.sources.parsing.sheets import HEAD_ROWS, Row, Sheet, is_web_page, sheets_in
from pipelines.sources.rejections import Rejected
from pipelines.sources.tradebooks.declared import is_declared_header
from pipelines.sources.tradebooks.general.columns import is_plain_header, roles_named
from pipelines.sources.tradebooks.sections import CutSheet, cut, filled_texts, has_figure
from pipelines.sources.unpack import Member, members_of

Source = Path | pd.DataFrame

MOST_LINES = 250_000

_LINES_OF_NOTES = 50  # These are allowed beyond the limit.
_ENOUGH_ROLES = 4  # Of two rows that name so many, the first is the header.


def files_in(source: Source, given: Mapping[str, str], lines_so_far: int) -> Iterator[tuple[str, list[CutSheet]]]:
    """The sheets of each file, with the file's path within the source. That is empty except in an archive."""
    room = MOST_LINES + _LINES_OF_NOTES - lines_so_far
    for member in _members(source):
        if member.problem:
            raise Rejected(member.problem)
        if is_web_page(member.content):  # Some brokers give one the ending of a workbook.
            raise Rejected("it is a web page. Open it in a spreadsheet, and save it as xlsx or CSV.")
        sheets = []
        for candidates in sheets_in(member.content):
            sheet = max(candidates, key=lambda sheet: _most_roles(sheet.head, given))
            rows = list(islice(sheet.rows(), room + 1))
            room -= len(rows)
            if room < 0:
                raise Rejected(f"that is over the limit of {MOST_LINES:,} lines. Give a shorter period at a time.")
            sheets.append(_cut(replace(sheet, name=sheet.name or Path(member.path).stem), rows, given))
        yield member.path, sheets


def _members(source: Source) -> Iterator[Member]:
    if isinstance(source, pd.DataFrame):
        yield Member(path="", content=source.to_csv(index=source.index.name is not None).encode())
    else:
        yield from members_of(source)


def _most_roles(rows: list[Row], given: Mapping[str, str]) -> int:
    return max((roles_named(row, given) for row in rows), default=0)


def _cut(sheet: Sheet, rows: list[Row], given: Mapping[str, str]) -> CutSheet:
    only_text = [row for row in rows if not has_figure(row)]
    header_lines = {row.line for row in only_text if is_plain_header(row) or is_declared_header(row)}

    # The first table may have a header of which little is known. Above another table, that may be only a label.
    above = [row for row in rows[:HEAD_ROWS] if row.line < min(header_lines, default=float("inf"))]
    if header_lines:
        above = [row for row in above if _heads_a_table(row, rows, min(header_lines))]
    best = max(above, key=lambda row: min(roles_named(row, given), _ENOUGH_ROLES), default=None)
    if best is not None and roles_named(best, given) >= 2:
        header_lines.add(best.line)
    return cut(sheet, rows, header_lines)


def _heads_a_table(header: Row, rows: list[Row], stop_line: int) -> bool:
    """Whether it has several cells of text, and the row below it as many cells."""
    below = rows[rows.index(header) + 1]
    width = len(filled_texts(header))
    is_text = not any(text[0].isdigit() for text in filled_texts(header))
    return is_text and width > 2 and below.line < stop_line and len(filled_texts(below)) >= width - 1
