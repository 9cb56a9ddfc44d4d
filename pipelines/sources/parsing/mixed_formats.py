"""One file that holds both of NSE's generations of bhavcopy, parted into a sheet for each."""

from collections.abc import Iterator
from functools import partial

from pipelines.sources.parsing.sheets import Row, Sheet, label

# Each generation is known by what it calls the trade date.
_DATE_COLUMNS = {"traddt": "UDiFF rows", "timestamp": "legacy rows"}
_SPELLINGS = {"traddt": b"TradDt", "timestamp": b"TIMESTAMP"}


def generations(sheet: Sheet) -> list[Sheet]:
    """Two sheets if they are joined end to end or, as pandas joins them, side by side. Otherwise the sheet itself."""
    unseen = _DATE_COLUMNS.keys() - sheet.all_labels
    if not sheet.all_labels & {"tckrsymb", "expirydt", "tottrdqty"} or len(unseen) == len(_DATE_COLUMNS):
        return [sheet]
    if not all(_is_further_down(sheet, column) for column in unseen):
        return [sheet]
    parted = [
        Sheet(name, partial(_rows_dated_by, sheet, column), separator=sheet.separator)
        for column, name in _DATE_COLUMNS.items()
    ]
    return [part for part in parted if len(part.head) > 1] or [sheet]


def _is_further_down(sheet: Sheet, column: str) -> bool:
    if sheet.text is not None:
        return _SPELLINGS[column] in sheet.text
    return any(column in map(label, cells) for _, cells in sheet.rows() if _may_be_header(cells))


def _may_be_header(cells: list[str]) -> bool:
    return not any(cell.lstrip()[:1].isdigit() for cell in cells[1:])


def _rows_dated_by(sheet: Sheet, own: str) -> Iterator[Row]:
    places: dict[str, int] = {}
    for line, cells in sheet.rows():
        labels = [label(cell) for cell in cells] if _may_be_header(cells) else []
        if found := {column: labels.index(column) for column in _DATE_COLUMNS if column in labels}:
            places = found
            if own in places:  # Without the other's date column, the header is that of one generation.
                others = [place for column, place in places.items() if column != own]
                yield line, ["other" if place in others else cell for place, cell in enumerate(cells)]
        elif own in places:
            filled = [column for column, place in places.items() if "".join(cells[place : place + 1]).strip()]
            if own in filled or not filled:  # A row with no date at all is a bad row of both.
                yield line, cells
