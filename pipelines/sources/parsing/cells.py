"""The cells under a header, column by column: through Arrow when the file is clean, else line by line."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from pipelines.sources.parsing.layout import Header
from pipelines.sources.parsing.sheets import Sheet, label
from pipelines.sources.rejections import Rejected, cut_off

_BATCH_ROWS = 50_000
_BLOCK_BYTES = 2**20  # Arrow passes over a block once for each column, so it should stay in the processor's cache.
_NULLS = ["", "-", " -"]
_CODED_TEXT = pa.dictionary(pa.int32(), pa.string())


@dataclass(frozen=True)
class BadRow:
    line: int
    reason: str


@dataclass(frozen=True)
class Cells:
    columns: dict[str, pa.Array]  # by field
    lines: pd.Index  # of each row in the file
    separator: str | None


def clean_cells(sheet: Sheet, header: Header) -> Cells | None:
    """Numbers already parsed and text encoded; None if anything at all is irregular."""
    # Where fields are parted by semicolons, a point may group thousands.
    if sheet.text is None or sheet.separator == ";" or header.line != 1 or _ends_inside_quotes(sheet):
        return None
    names = [str(position) for position in range(len(header.cells))]
    types = {
        str(position): pa.float64() if header.layout[field].type == "number" else _CODED_TEXT
        for field, position in header.positions.items()
    }
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(sheet.text),
            # Files are read side by side, so each takes one thread.
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=1, use_threads=False, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(delimiter=sheet.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=_NULLS, check_utf8=False
            ),
        )
    except pa.ArrowException:
        return None
    columns = {field: table[str(position)].combine_chunks() for field, position in header.positions.items()}
    return Cells(columns, pd.RangeIndex(2, table.num_rows + 2), sheet.separator)


def tolerant_cells(sheet: Sheet, header: Header) -> tuple[Cells, list[BadRow]]:
    """Every cell as text, and the rows whose fields do not line up with the header."""
    fields, positions = list(header.positions), list(header.positions.values())
    header_labels = [label(cell) for cell in header.cells]
    width = max(place + 1 for place, name in enumerate(header_labels) if name or place in positions)
    batches: list[pd.DataFrame] = []
    batch: dict[int, list[str]] = {}
    shapes: list[tuple[int, int, int]] = []  # line, fields, fields up to the last that is filled
    lone: dict[int, str] = {}
    for line, cells in sheet.rows():
        if line <= header.line or all(label(a) == b for a, b in zip(cells, header_labels, strict=False)):
            continue
        if cells[0] in ("Total", "Grand Total"):  # TOTAL, in capitals, is a listed company
            continue
        filled = len(cells)
        while not cells[filled - 1].strip():
            filled -= 1
        if filled == 1 and (len(cells) == 1 or not re.match(r"\W*\d", cells[0])):
            lone[line] = cells[0]
            continue
        shapes.append((line, len(cells), filled))
        batch[line] = [cells[place] if place < len(cells) else "" for place in positions]
        if len(batch) == _BATCH_ROWS:
            batches.append(pd.DataFrame(list(batch.values()), index=list(batch), columns=fields, dtype=str))
            batch = {}
    batches.append(pd.DataFrame(list(batch.values()), index=list(batch), columns=fields, dtype=str))
    bad = _misshapen(sheet, shapes, lone, width, len(header.cells))
    kept = pd.concat(batches).drop([row.line for row in bad], errors="ignore")
    table = pa.Table.from_pandas(kept, preserve_index=False)
    return Cells({field: table[field].combine_chunks() for field in fields}, kept.index, sheet.separator), bad


def _misshapen(
    sheet: Sheet, shapes: list[tuple[int, int, int]], lone: dict[int, str], width: int, most: int
) -> list[BadRow]:
    """Rows with too few or too many fields. Raises if the file was cut off."""
    if sheet.text is not None and _ends_inside_quotes(sheet):
        last_line = sheet.text.count(b"\n") + 1
        raise cut_off(f"at line {last_line} (inside quotes)")
    if not shapes:
        return []
    lines, counts, filled = np.array(shapes).T
    # Excel drops trailing empty fields, so a row is short only if it lacks one that full rows use.
    is_full = counts >= width
    needed = min(width, filled[is_full].max()) if is_full.any() else Counter(counts.tolist()).most_common(1)[0][0]
    is_unfinished = sheet.text is not None and not sheet.text.endswith((b"\n", b"\r"))
    if is_unfinished and lone and max(lone) > lines[-1] and not is_footnote(lone[max(lone)]):
        raise cut_off(f"at line {max(lone)} (1 of {width} fields)")
    before_last = counts[-2] if len(counts) > 1 else width
    is_last_short = counts[-1] < needed or (is_unfinished and counts[-1] < min(before_last, most))
    if is_last_short and not (lone and max(lone) > lines[-1]):
        raise cut_off(f"at line {lines[-1]} ({counts[-1]} of {width} fields)")
    is_bad = (counts < needed) | (filled > most) | ((filled > width) & (counts > most))
    if is_bad.all():
        raise Rejected(
            f"line {lines[0]} has {counts[0]} fields and the header {width}. Mend it or import the original."
        )
    bad = [
        BadRow(int(line), f"{count} fields, not {width}")
        for line, count in zip(lines[is_bad], counts[is_bad], strict=True)
    ]
    return bad + [BadRow(line, f"not a row: {cell[:40]!r}") for line, cell in lone.items() if line < lines[-1]]


def is_footnote(cell: str) -> bool:
    return bool(re.match(r"(?i)\W*(total|note|source|end|disclaimer)\b|[#*]", cell)) or len(cell.split()) > 3


def _ends_inside_quotes(sheet: Sheet) -> bool:
    return (
        sheet.text is not None
        and sheet.text[-4096:].rsplit(b"\n", 1)[-1].count(b'"') % 2 == 1
        and (sheet.text.count(b'"') % 2 == 1)
    )
