"""Blocks as the text of a terminal. A number is never cut or wrapped to fit."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from typing import assert_never

from pipelines.display.blocks import Block, Figures, Heading, Note, Table
from pipelines.display.charts import Chart

_COLOURS = {"Recommended": "1;32", "Consider": "33"}


def printable(text: str) -> str:
    """Text from a file, with the control characters that could drive a terminal made visible."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", text)


def as_text(blocks: Sequence[Block], width: int | None = None, *, colour: bool = False) -> str:
    """Within a `width`, paragraphs wrap and a wide table continues below, under its first column again."""
    lines: list[str] = []
    for block in blocks:
        match block:
            case str():
                lines += _wrapped(block, width)
            case Heading() | Note():
                lines += _wrapped(block.text, width)
            case Figures():
                lines += _table_lines(block.as_table(), width, colour=colour)
            case Table():
                lines += _table_lines(block, width, colour=colour)
            case Chart():
                pass
            case _:
                assert_never(block)
    return "".join(line + "\n" for line in lines)


def _wrapped(text: str, width: int | None) -> list[str]:
    text = printable(text)
    if not (width and text):
        return [text]
    indent = " " * (len(text) - len(text.lstrip()))
    return textwrap.wrap(text, width, subsequent_indent=2 * indent, break_long_words=False, break_on_hyphens=False)


def _table_lines(table: Table, width: int | None, *, colour: bool) -> Iterator[str]:
    rows = [[re.sub(r"[\n\t]", " ", printable(cell)) for cell in row] for row in (table.headers, *table.rows)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for number, columns in enumerate(_column_groups(widths, table.gap, width)):
        if number:
            yield ""
        for row_number, row in enumerate(rows):
            cells = (_padded(row[column], widths[column], column in table.numeric, colour=colour) for column in columns)
            yield (" " * table.gap).join(cells).rstrip()
            if row_number == 0:
                rule = sum(widths[column] + table.gap for column in columns) - table.gap
                yield "─" * min(rule, width or rule)


def _column_groups(widths: list[int], gap: int, width: int | None) -> list[list[int]]:
    groups = [[0]]
    for column in range(1, len(widths)):
        needed = sum(widths[each] + gap for each in groups[-1]) + widths[column]
        if width and needed > width:
            groups.append([0] if widths[0] + gap + widths[column] <= width else [])
        groups[-1].append(column)
    return groups


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum((not unicodedata.combining(each)) + (unicodedata.east_asian_width(each) in ("W", "F")) for each in text)


def _padded(cell: str, width: int, is_numeric: bool, *, colour: bool) -> str:
    padding = " " * (width - _width(cell))
    shown = f"\x1b[{_COLOURS[cell]}m{cell}\x1b[0m" if colour and cell in _COLOURS else cell
    return padding + shown if is_numeric else shown + padding
