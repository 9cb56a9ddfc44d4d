"""A result as paragraphs and tables of text, and their two renderings. A number is never cut or wrapped to fit."""

import html
import re
import textwrap
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Collection[int] = ()  # the columns that align right
    gap: int = 2


Block = str | Table

_COLOURS = {"Recommended": "1;32", "Consider": "33"}


def printable(text: str) -> str:
    """Text from a file, with the control characters that could drive a terminal made visible."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", text)


def as_text(blocks: Sequence[Block], width: int | None = None, *, colour: bool = False) -> str:
    """Within a `width`, paragraphs wrap and a wide table continues below, under its first column again."""
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, Table):
            lines += _table_lines(block, width, colour=colour)
        else:
            text = printable(block)
            lines += _wrapped(text, width) if width and text else [text]
    return "".join(line + "\n" for line in lines)


def as_html(blocks: Sequence[Block]) -> str:
    def row(tag: str, cells: Sequence[str], numeric: Collection[int]) -> str:
        sides = ("right" if place in numeric else "left" for place in range(len(cells)))
        shown = (
            f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{''.join(shown)}</tr>"

    def shown(block: Block) -> str:
        if isinstance(block, str):
            return f'<p style="flex-basis:100%;margin:0">{html.escape(block)}</p>' if block else ""
        body = "".join(row("td", cells, block.numeric) for cells in block.rows)
        head = row("th", block.headers, block.numeric)
        return f'<table style="margin:0"><thead>{head}</thead><tbody>{body}</tbody></table>'

    side_by_side = "display:flex;flex-wrap:wrap;align-items:flex-start;gap:1em 2em"
    return f'<div style="{side_by_side}">{"".join(map(shown, blocks))}</div>'


def _wrapped(text: str, width: int) -> list[str]:
    indent = " " * (len(text) - len(text.lstrip()))
    return textwrap.wrap(text, width, subsequent_indent=2 * indent, break_long_words=False, break_on_hyphens=False)


def _table_lines(table: Table, width: int | None, *, colour: bool) -> Iterator[str]:
    rows = [[re.sub(r"[\n\t]", " ", printable(cell)) for cell in row] for row in (table.headers, *table.rows)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for number, columns in enumerate(_column_groups(widths, table.gap, width)):
        yield from [""] * bool(number)
        for place, row in enumerate(rows):
            cells = (_padded(row[column], widths[column], column in table.numeric, colour=colour) for column in columns)
            yield (" " * table.gap).join(cells).rstrip()
            if place == 0:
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
