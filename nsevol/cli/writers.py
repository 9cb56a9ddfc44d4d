"""Rows written as CSV, JSON, Parquet or a workbook. In each, text stays text."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, BinaryIO, TextIO

from nsevol.cli.report_sheet import add_report_sheet
from pipelines.common.errors import NsevolError
from pipelines.common.to_json import to_json
from pipelines.display.blocks import Document
from pipelines.display.signal_words import SIGNAL_MEANING

if TYPE_CHECKING:
    from xlsxwriter.format import Format
    from xlsxwriter.worksheet import Worksheet

RELEASED_SHEET = "Sheet1"  # Beside other sheets it is hidden, and is there for programs.

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_WIDE_COLUMNS = ("figure", "label", "contract", "reason")
_LARGEST_EXACT = 10**15  # Excel keeps fifteen digits.
_FIRST_EXCEL_YEAR = 1900


@contextmanager
def _text_on(stream: BinaryIO) -> Iterator[TextIO]:
    text = io.TextIOWrapper(stream, encoding="utf-8", newline="")
    try:
        yield text
    finally:
        text.detach()


def write_csv(names: Sequence[str], rows: Iterable[Sequence[Any]], stream: BinaryIO) -> None:
    with _text_on(stream) as text:
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_inert, names))
        writer.writerows(map(_inert, row) for row in rows)


def write_json(names: Sequence[str], rows: Iterable[Sequence[Any]], stream: BinaryIO) -> None:
    keys = distinct_names(names, fold=str)  # In JSON, keys that differ in case are different keys.
    with _text_on(stream) as text:
        text.write("[")
        separator = "\n"
        for row in rows:
            record = dict(zip(keys, map(to_json, row), strict=True))
            text.write(separator + json.dumps(record, ensure_ascii=False))
            separator = ",\n"
        text.write("\n]\n")


def write_parquet(names: Sequence[str], rows: Iterable[Sequence[Any]], stream: BinaryIO) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = list(zip(*rows, strict=True))
    if not columns:  # There are no rows, but the file still names its columns.
        columns = [() for _ in names]
    table = pa.table([pa.array(column) for column in columns], names=distinct_names(names))
    pq.write_table(table, stream, compression="zstd")


def write_xlsx(names: Sequence[str], rows: Iterable[Sequence[Any]], stream: BinaryIO) -> None:
    write_workbook({RELEASED_SHEET: (names, rows)}, stream)


def write_workbook(
    sheets: Mapping[str, tuple[Sequence[str], Iterable[Sequence[Any]]]],
    stream: BinaryIO,
    document: Document | None = None,
) -> None:
    """Write a sheet for each title, from its column names and its rows. A last sheet shows the `document`."""
    import xlsxwriter

    has_several_sheets = len(sheets) > 1
    opening_position = 1 if RELEASED_SHEET in sheets else 0  # The released sheet comes first, and is passed over.
    with xlsxwriter.Workbook(stream, {"constant_memory": True, "remove_timezone": True}) as workbook:
        bold = workbook.add_format({"bold": True})
        styles: dict[type, Format] = {
            date: workbook.add_format({"num_format": "yyyy-mm-dd"}),
            datetime: workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        if has_several_sheets:
            styles[float] = workbook.add_format({"num_format": "[>=10]#,##0.00;[<=-10]-#,##0.00;0.0###"})
        for position, (title, (names, rows)) in enumerate(sheets.items()):
            sheet = workbook.add_worksheet(title)
            if title == RELEASED_SHEET and has_several_sheets:
                sheet.hide()
            elif position == opening_position:
                sheet.activate()
            _write_header(sheet, names, bold)
            _write_rows(sheet, rows, styles)
        if document:
            add_report_sheet(workbook, document)


def _write_header(sheet: "Worksheet", names: Sequence[str], style: "Format") -> None:
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(names):
        width = 36 if name in _WIDE_COLUMNS else max(14, len(name) + 2)
        sheet.set_column(column, column, width)
        sheet.write_string(0, column, name, style)
        if name == "recommendation":  # A note, since programs read the cells.
            sheet.write_comment(0, column, SIGNAL_MEANING)


def _write_rows(sheet: "Worksheet", rows: Iterable[Sequence[Any]], styles: "dict[type, Format]") -> None:
    for line, row in enumerate(rows, start=1):
        for column, value in enumerate(row):
            if not _write_cell(sheet, line, column, value, styles):
                raise NsevolError(
                    f"Row {line:,} does not fit a workbook, which holds 1,048,575 rows and 32,767 characters a "
                    "cell. Nothing was written. Use .csv or .parquet."
                )


def _write_cell(sheet: "Worksheet", line: int, column: int, value: object, styles: "dict[type, Format]") -> bool:
    """Write one value as the kind of cell that suits it, and return whether it fitted."""
    if line >= sheet.xls_rowmax:  # xlsxwriter would let a blank cell pass.
        return False
    if isinstance(value, date) and value.year > _FIRST_EXCEL_YEAR:
        error_code = sheet.write_datetime(line, column, value, styles[type(value)])
        return not error_code
    value = to_json(value)
    if value is None:
        error_code = sheet.write_blank(line, column, None)
    elif isinstance(value, bool):
        error_code = sheet.write_boolean(line, column, value)
    elif isinstance(value, float) or (isinstance(value, int) and abs(value) < _LARGEST_EXACT):
        error_code = sheet.write_number(line, column, value, styles.get(type(value)))
    elif isinstance(value, list | dict):
        error_code = sheet.write_string(line, column, json.dumps(value))
    else:
        error_code = sheet.write_string(line, column, str(value))
    return not error_code


def distinct_names(names: Sequence[str], fold: Callable[[str], str] = str.casefold) -> list[str]:
    """Rename repeated columns, as a join can give. Each gets the first of _1, _2 and so on that no other column has."""
    taken = {fold(name) for name in names}
    seen = set()
    distinct = []
    for name in names:
        if fold(name) in seen:
            number = 1
            while fold(f"{name}_{number}") in taken:
                number += 1
            name = f"{name}_{number}"
        seen.add(fold(name))
        taken.add(fold(name))
        distinct.append(name)
    return distinct


def _inert(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Lists and structs become JSON."""
    if isinstance(value, list | dict):
        return json.dumps(to_json(value))
    if isinstance(value, str) and _FORMULA_START.match(value):
        return "'" + value
    return value


WRITERS = {"csv": write_csv, "json": write_json, "parquet": write_parquet, "xlsx": write_xlsx}
