"""A result's blocks as one sheet of a workbook, for a person to read. Figures stay numbers, and text stays text."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, NamedTuple, assert_never

from pipelines.display.blocks import Block, Document, Figures, Heading, Note, Table, Tone, labelled
from pipelines.display.charts import Chart
from pipelines.display.figures import Figure

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.format import Format
    from xlsxwriter.worksheet import Worksheet

_STYLES = {
    "plain": {},
    "bold": {"bold": True},
    "date": {"num_format": "yyyy-mm-dd", "align": "left"},
    "percent": {"num_format": "0.0%"},
    "starred": {"num_format": '#,##0.00"*"'},
    "whole": {"num_format": "#,##0"},
    "decimal": {"num_format": "[>=10]#,##0.00;[<=-10]-#,##0.00;0.0###"},
}
_LAST_COLUMN = 15


class _Line(NamedTuple):
    cells: Sequence[str]
    is_bold: bool = False


def add_report_sheet(workbook: "Workbook", document: Document) -> None:
    sheet = workbook.add_worksheet("Report")
    sheet.set_column(0, 0, 46)
    sheet.set_column(1, _LAST_COLUMN, 16)
    styles = {name: workbook.add_format(properties) for name, properties in _STYLES.items()}

    lines = [_Line([labelled(document.title, document.is_simulated)], is_bold=True)]
    for section in document.whole_sections():
        if shown := [line for block in section for line in _lines_of(block)]:
            lines += [_Line([]), *shown]
    for row, line in enumerate(lines):
        for column, cell in enumerate(line.cells):
            _write_cell(sheet, row, column, cell, styles, is_bold=line.is_bold)


def _lines_of(block: Block) -> Iterator[_Line]:
    match block:
        case str():
            yield _Line([block])
        case Heading():
            yield _Line([block.text], is_bold=True)
        case Note():
            yield _Line([block.text], is_bold=block.tone == Tone.ANSWER)
        case Figures():
            yield from _lines_of(block.as_table())
        case Table():
            yield _Line(block.headers, is_bold=True)
            yield from map(_Line, block.rows)
        case Chart():
            pass  # Its numbers are in the other sheets.
        case _:
            assert_never(block)


def _write_cell(
    sheet: "Worksheet", row: int, column: int, cell: str, styles: "dict[str, Format]", *, is_bold: bool
) -> None:
    value = cell.value if isinstance(cell, Figure) else None
    if isinstance(value, date):
        sheet.write_datetime(row, column, value, styles["date"])
    elif isinstance(cell, Figure) and value is not None and math.isfinite(value):
        sheet.write_number(row, column, value, styles[_number_style(cell, value)])
    elif cell:
        sheet.write_string(row, column, cell, styles["bold" if is_bold else "plain"])


def _number_style(figure: Figure, value: float) -> str:
    if figure.is_percent:
        return "percent"
    if figure.is_starred:
        return "starred"
    return "whole" if value == round(value) else "decimal"
