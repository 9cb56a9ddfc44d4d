"""Blocks as a notebook shows them. It has its own styles, so this is bare HTML."""

import html
from collections.abc import Collection, Sequence
from typing import assert_never

from pipelines.display.blocks import Block, Figures, Heading, Note, Table, Tone
from pipelines.display.charts import Chart


def as_html(blocks: Sequence[Block]) -> str:
    side_by_side = "display:flex;flex-wrap:wrap;align-items:flex-start;gap:1em 2em"
    return f'<div style="{side_by_side}">{"".join(map(_element, blocks))}</div>'


def _element(block: Block) -> str:
    match block:
        case str():
            return _paragraph(block, is_bold=False) if block else ""
        case Heading():
            return _paragraph(block.text, is_bold=True)
        case Note():
            return _paragraph(block.text, is_bold=block.tone == Tone.ANSWER)
        case Figures():
            return _table(block.as_table())
        case Table():
            return _table(block)
        case Chart():
            return ""  # `.plot()` draws it.
        case _:
            assert_never(block)


def _paragraph(text: str, *, is_bold: bool) -> str:
    weight = "bold" if is_bold else "normal"
    return f'<p style="flex-basis:100%;margin:0;font-weight:{weight}">{html.escape(text)}</p>'


def _table(table: Table) -> str:
    head = _row("th", table.headers, table.numeric)
    body = "".join(_row("td", cells, table.numeric) for cells in table.rows)
    return f'<table style="margin:0"><thead>{head}</thead><tbody>{body}</tbody></table>'


def _row(tag: str, cells: Sequence[str], numeric: Collection[int]) -> str:
    elements = []
    for column, cell in enumerate(cells):
        side = "right" if column in numeric else "left"
        elements.append(f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>')
    return f"<tr>{''.join(elements)}</tr>"
