"""One file that holds both of NSE's generations of bhavcopy, parted into a sheet for each."""

from collections.abc import Iterator
from functools import partial

from pipelines.sources.parsing.cell_values import is_figure, label
from pipelines.sources.parsing.sheets import Row, Sheet

# Each generation is known by the label of its trade date.
_SHEET_NAMES = {"traddt": "UDiFF rows", "timestamp": "legacy rows"}
_HEADINGS = {"traddt": b"TradDt", "timestamp": b"TIMESTAMP"}
_BHAVCOPY_LABELS = {"tckrsymb", "expirydt", "tottrdqty"}


def generations(sheet: Sheet) -> list[Sheet]:
    """Return two sheets if they are joined end to end or, as pandas joins them, side by side. Otherwise the sheet."""
    if sheet.all_labels.isdisjoint(_BHAVCOPY_LABELS) or sheet.all_labels.isdisjoint(_SHEET_NAMES):
        return [sheet]
    for date_label in _SHEET_NAMES:
        if date_label not in sheet.all_labels and not _is_further_down(sheet, date_label):
            return [sheet]
    parts = []
    for date_label, name in _SHEET_NAMES.items():
        part = Sheet(name=name, rows=partial(_rows_dated_by, sheet, date_label), separator=sheet.separator)
        if len(part.head) > 1:
            parts.append(part)
    return parts or [sheet]


def _is_further_down(sheet: Sheet, date_label: str) -> bool:
    if sheet.text is not None:
        return _HEADINGS[date_label] in sheet.text
    return any(date_label in _date_columns_named_by(row) for row in sheet.rows())


def _date_columns_named_by(row: Row) -> dict[str, int]:
    """Give the position of each generation's trade date, if the row is a header."""
    if any(map(is_figure, row.cells[1:])):
        return {}
    labels = [label(cell) for cell in row.cells]
    return {date_label: labels.index(date_label) for date_label in _SHEET_NAMES if date_label in labels}


def _rows_dated_by(sheet: Sheet, date_label: str) -> Iterator[Row]:
    date_columns: dict[str, int] = {}  # of the latest header
    for row in sheet.rows():
        if named := _date_columns_named_by(row):
            date_columns = named
            if date_label in date_columns:
                yield _header_of_one_generation(row, date_columns, date_label)
        elif date_label in date_columns:
            filled = [name for name, position in date_columns.items() if row.cell_at(position) != ""]
            if date_label in filled or not filled:  # A row with no date at all is a bad row of both.
                yield row


def _header_of_one_generation(header: Row, date_columns: dict[str, int], date_label: str) -> Row:
    """Rename the other generation's date column, so that its reader does not take the sheet."""
    cells = list(header.cells)
    for name, position in date_columns.items():
        if name != date_label:
            cells[position] = "other"
    return Row(header.line, cells)
