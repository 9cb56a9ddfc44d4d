"""Rows written as CSV, JSON, Parquet or a workbook. In each, text stays text."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from itertools import count
from typing import Any, BinaryIO, TextIO

from pipelines.common.errors import NsevolError
from pipelines.common.to_json import to_json

RELEASED_SHEET = "Sheet1"  # Beside other sheets it is hidden, and is there for programs.

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_WIDE = ("figure", "label", "contract", "reason")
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
        lines = csv.writer(text, lineterminator="\n")
        lines.writerow(map(_inert, names))
        lines.writerows(map(_inert, row) for row in rows)


def write_json(names: Sequence[str], rows: Iterable[Sequence[Any]], stream: BinaryIO) -> None:
    keys = distinct_names(names, fold=str)  # In JSON, keys that differ in case are different keys.
    with _text_on(stream) as text:
        text.write("[")
        for place, row in enumerate(rows):
            record = dict(zip(keys, map(to_json, row), strict=True))
            text.write(("," if place else "") + "\n" + json.dumps(record, ensure_ascii=False))
        text.write("\n]\n")


def write_parquet(names: Sequence[str], rows: Iterable[Sequence[Any]], stream: BinaryIO) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = list(zip(*rows, strict=True)) or [()] * len(names)
    table = pa.table([pa.array(column) for column in columns], names=distinct_names(names))
    pq.write_table(table, stream, compression="zstd")


def write_xlsx(names: Sequence[str], rows: Iterable[Sequence[Any]], stream: BinaryIO) -> None:
    write_workbook({RELEASED_SHEET: (names, rows)}, stream)


def write_workbook(sheets: Mapping[str, tuple[Sequence[str], Iterable[Sequence[Any]]]], stream: BinaryIO) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(stream, {"constant_memory": True, "remove_timezone": True}) as book:
        bold = book.add_format({"bold": True})
        styles: dict[type, Any] = {
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        if len(sheets) > 1:
            styles[float] = book.add_format({"num_format": "[>=10]#,##0.00;[<=-10]-#,##0.00;0.0###"})
        for place, (title, (names, rows)) in enumerate(sheets.items()):
            sheet = book.add_worksheet(title)
            if title == RELEASED_SHEET and len(sheets) > 1:
                sheet.hide()
            elif place == (RELEASED_SHEET in sheets):
                sheet.activate()
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(names):
                sheet.set_column(column, column, 36 if name in _WIDE else max(14, len(name) + 2))
                sheet.write_string(0, column, name, bold)
            for line, row in enumerate(rows, start=1):
                if any(_write_cell(sheet, line, place, value, styles) for place, value in enumerate(row)):
                    raise NsevolError(
                        f"Row {line:,} does not fit a workbook, which holds 1,048,575 rows and 32,767 characters a "
                        "cell. Nothing was written. Use .csv or .parquet."
                    )


def _write_cell(sheet: Any, line: int, place: int, value: Any, styles: dict[type, Any]) -> int:
    """Not 0 if it did not fit."""
    if isinstance(value, date) and value.year > _FIRST_EXCEL_YEAR:
        return int(sheet.write_datetime(line, place, value, styles[type(value)]))
    value = to_json(value)
    if value is None:
        return int(sheet.write_blank(line, place, None) or (line >= sheet.xls_rowmax))
    if isinstance(value, bool):
        return int(sheet.write_boolean(line, place, value))
    if isinstance(value, float) or (isinstance(value, int) and abs(value) < _LARGEST_EXACT):
        return int(sheet.write_number(line, place, value, styles.get(type(value))))
    return int(sheet.write_string(line, place, json.dumps(value) if isinstance(value, list | dict) else str(value)))


def distinct_names(names: Sequence[str], fold: Callable[[str], str] = str.casefold) -> list[str]:
    """A join can repeat a column name. Each repeat gets the first of _1, _2 and so on that no other column has."""
    taken, seen, distinct = set(map(fold, names)), set(), []
    for name in names:
        if fold(name) in seen:
            name = next(f"{name}_{number}" for number in count(1) if fold(f"{name}_{number}") not in taken)
        seen.add(fold(name))
        taken.add(fold(name))
        distinct.append(name)
    return distinct


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, list | dict):
        return json.dumps(to_json(value))
    return "'" + value if isinstance(value, str) and _FORMULA_START.match(value) else value


WRITERS = {"csv": write_csv, "json": write_json, "parquet": write_parquet, "xlsx": write_xlsx}
