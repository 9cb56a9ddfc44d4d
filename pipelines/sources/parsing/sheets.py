"""A file's bytes as sheets of text cells, whether it is delimited text, a workbook, Parquet or JSON."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

from python_calamine import CalamineWorkbook

from pipelines.sources.parsing.parquet import PARQUET_MARK, as_csv
from pipelines.sources.rejections import Rejected, Skipped, cut_off

HEAD_ROWS = 40
# Marks a cell that a workbook held as a real date, unlike text that only looks like one.
TYPED_DATE = "\u2063"

_SEPARATORS = ",;\t|"
_NOT_ALPHANUMERIC = re.compile(r"[^a-z0-9]")
_HEAD_BYTES = 32_768
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")

Row = tuple[int, list[str]]  # the line number and the cells


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Callable[[], Iterator[Row]]
    text: bytes | None = None  # UTF-8, when the sheet is delimited text
    separator: str | None = None

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, among which the header must be."""
        if self.text is None or self.separator is None:
            return list(islice(self.rows(), HEAD_ROWS))
        rows: list[Row] = []
        try:
            rows.extend(islice(_split(self.text[:_HEAD_BYTES], self.separator), HEAD_ROWS))
        except Rejected:
            return rows
        return rows

    @cached_property
    def labels(self) -> list[list[str]]:
        """The head as column names are compared: see `label`."""
        return [[label(cell) for cell in cells] for _, cells in self.head]

    @cached_property
    def all_labels(self) -> set[str]:
        return {each for labels in self.labels for each in labels}


@lru_cache(maxsize=4096)
def label(cell: str) -> str:
    """Lower-case letters and digits only, so that case, padding and punctuation do not matter."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKC", cell).lower())


def sheets_in(content: bytes) -> list[list[Sheet]]:
    """For each table in the file, the ways it might be split into cells, likeliest first."""
    if content.startswith((b"PK", b"\xd0\xcf\x11\xe0")):
        return [[sheet] for sheet in _workbook_sheets(content)]
    if content.startswith(PARQUET_MARK):
        return [[delimited(as_csv(content), ",")]]
    text = as_utf8(content)
    start = text[:2000].lstrip().lower()
    if not start:
        raise Skipped("it is empty")
    if start.startswith((b"<!doctype", b"<html", b"<head", b"<body")):
        raise Skipped("it is a web page, which NSE sends in place of a file when it refuses a download")
    if re.match(rb'\[\s*[\[{\]]|\{\s*["}]', start):
        return [[sheet] for sheet in _json_sheets(text)]
    head = text[:_HEAD_BYTES]
    present = sorted((mark for mark in _SEPARATORS if mark.encode() in head), key=lambda m: -head.count(m.encode()))
    return [[delimited(text, separator) for separator in present or ","]]


def as_utf8(content: bytes) -> bytes:
    """Recode text as UTF-8. Raises if the content is binary, or is an unfinished download."""
    import chardet  # Imported here, so that a command which reads no file does not load it.

    # Looking through all of a large ASCII file would add a seventh to its reading, and tell no more than its start.
    telling_bytes = _HEAD_BYTES if content.isascii() else len(content)
    encoding = chardet.detect(content, max_bytes=telling_bytes, include_encodings=_ENCODINGS)["encoding"]
    text = content.decode(encoding or "utf-8", errors="replace")
    content = text.replace("\ufeff", "").encode()  # Files joined end to end keep a byte-order mark each.
    if b"\0" in content[:2000]:
        raise Skipped("it is neither text, a workbook, Parquet nor an archive")
    if content.endswith(b"\0"):
        raise cut_off("(it ends in the zero bytes of an unfinished download)")
    return content.removesuffix(b"\x1a")


def delimited(text: bytes, separator: str) -> Sheet:
    return Sheet("", lambda: _split(text, separator), text, separator)


def _split(text: bytes, separator: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", errors="replace", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise Rejected(f"line {line} cannot be split into fields ({error}). Mend its quotes.") from None


def _table(name: str, rows: list[list[Any]]) -> Sheet:
    def numbered() -> Iterator[Row]:
        for line, values in enumerate(rows, start=1):
            cells = [_as_text(value) for value in values]
            if any(cell.strip() for cell in cells):
                yield line, cells

    return Sheet(name, numbered)


def _as_text(value: Any) -> str:
    if isinstance(value, datetime):
        return TYPED_DATE + (value.date().isoformat() if value.time() == time() else value.isoformat(" ", "seconds"))
    if isinstance(value, date):
        return TYPED_DATE + value.isoformat()
    if isinstance(value, float):
        # The exponent says that this is a true number, whatever decimal mark the sheet's text cells use.
        return str(int(value)) if value.is_integer() else f"{value!r}{'' if 'e' in repr(value) else 'e0'}"
    return "" if value is None else str(value).encode(errors="replace").decode()


def _workbook_sheets(content: bytes) -> list[Sheet]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = workbook.sheet_names
        return [_table(name, workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)) for name in names]
    except BaseException as error:  # The library's panics on damaged files do not derive from Exception.
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        if content.startswith(b"PK\x03\x04"):
            raise Rejected(f"the workbook cannot be opened ({error}). Save it again, or as CSV.") from None
        raise Skipped("it is not a workbook that can be opened") from None


def _json_sheets(text: bytes) -> list[Sheet]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        if re.search(rb'(?i)"(symbol|tradingDate)"', text[:_HEAD_BYTES]):
            raise cut_off(f"or not valid JSON ({error})") from None
        raise Skipped("it is not valid JSON") from None
    lists = document if isinstance(document, dict) else {"": document}
    if "FO" in lists:  # NSE's holiday list has a table for each segment.
        lists = {"": lists["FO"]}
    sheets = []
    for name, records in lists.items():
        if isinstance(records, list) and records and all(isinstance(record, dict) for record in records):
            keys = list(dict.fromkeys(key for record in records for key in record))[:200]
            sheets.append(_table(name, [keys, *([record.get(key) for key in keys] for record in records)]))
    return sheets
