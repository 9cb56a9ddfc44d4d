"""The rows under a header, typed, with a column for each role."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pipelines.sources.import_flags import Hints
from pipelines.sources.parsing.cells import BadRow, tolerant_cells
from pipelines.sources.parsing.columns import typed
from pipelines.sources.parsing.layout import Column, Header
from pipelines.sources.parsing.sheets import Sheet
from pipelines.sources.tradebooks.vocabulary import ADDED, HELD_APART, ROLES, SAYS_NOT_DONE, Roles

_TOTAL = r"(?i)\W*(grand|sub|net)?\W*totals?\b.*"
_TIME = r"(?i)(?:^|[ T,])(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?"
# A figure that is only checked or added must not cost a line its place.
_NOT_NEEDED = ("pnl", "realized", "lot_size")


@dataclass
class Table:
    rows: pd.DataFrame  # by line number; `time` is in seconds
    roles: set[str]  # those that the sheet has
    bad: list[BadRow]

    def set_aside(self, mask: "pd.Series[bool]", reason: "str | pd.Series[str]") -> None:
        reasons = pd.Series(reason, self.rows.index)[mask]
        self.bad += [BadRow(line, why) for line, why in zip(reasons.index, reasons, strict=True)]
        self.rows = self.rows[~mask]


def read_table(sheet: Sheet, row: int, roles: Roles) -> Table:
    line = sheet.head[row].line
    titles = sheet.head[row].texts
    labels = sheet.labels[row]
    more = _added_columns(labels, roles)
    layout = {role: Column(type, (), "optional") for role, (type, _) in ROLES.items()}
    layout |= dict.fromkeys(more, Column("number", (), "optional")) | {"first": Column("text", (), "optional")}
    header = Header(
        layout, {**roles, **more, "first": next(p for p, title in enumerate(titles) if title.strip())}, titles, line
    )
    cells, bad = tolerant_cells(sheet, header)
    text = pd.DataFrame(
        {name: pd.Series(column, dtype=str).set_axis(cells.lines) for name, column in cells.columns.items()}
    )
    text = text[~_is_total(text)]
    if "quantity" in text and text.quantity.str.contains(r"\d ?/").any():  # as 65/130, of an order that is half filled
        text["filled"] = text.quantity.str.partition("/")[0].str.strip()
        text = text.drop(columns="quantity")
        header = replace(header, positions={**header.positions, "filled": roles["quantity"]})
        cells = replace(cells, typed_values={**cells.typed_values, "filled": cells.typed_values.get("quantity", {})})
    # The file is an Indian trader's own. An expiry read the wrong way round is no contract, and is named.
    hints = Hints(date_order="dmy", decimal=None if sheet.separator == ";" else "point")
    text = text.assign(
        **{name: text[name].where(text[name].str.contains(r"\d"), "") for name in _NOT_NEEDED if name in text}
    )
    columns = {str(name): pa.array(column.to_numpy(object), pa.string()) for name, column in text.items()}
    read = typed(replace(cells, columns=columns, lines=text.index), header, "", hints, None)
    rows = pd.DataFrame(read.columns, text.index).assign(time=_seconds(text), held_apart=np.nan)
    for name in more:
        rows[name.split()[0]] = rows[name.split()[0]].add(rows.pop(name), fill_value=0)
    table = Table(rows, {name.split()[0] for name in columns}, bad)
    table.set_aside(rows.index.to_series().isin(read.unreadable), pd.Series(read.unreadable, dtype=object))
    if not table.roles & {"status", "filled"}:
        _set_aside_by_remarks(table, sheet)
    return table


def _set_aside_by_remarks(table: Table, sheet: Sheet) -> None:
    """With no status, a remark may be all that shows an order to have failed."""
    if sheet.text is None or SAYS_NOT_DONE.search(sheet.text.decode(errors="replace").upper()):
        remarks = {
            row.line: f"it says {cell.strip()[:60]!r}, and no column says how much of it traded"
            for row in sheet.rows()
            if SAYS_NOT_DONE.search("|".join(row.texts).upper())
            for cell in row.texts
            if SAYS_NOT_DONE.search(cell.upper())
        }
        table.set_aside(table.rows.index.to_series().isin(remarks), pd.Series(remarks, dtype=object))


def _added_columns(labels: list[str], roles: Roles) -> Roles:
    """Each under its role and its place. A column of totals has the others in it already."""
    own = {role: labels[place] for role, place in roles.items()}
    is_partial = re.search("available|free", own.get("quantity", ""))
    return {
        f"{role} {place}": place
        for role, pattern in (ADDED | {"quantity" if is_partial else "held_apart": HELD_APART.pattern}).items()
        for place, name in enumerate(labels)
        if re.fullmatch(pattern, name) and not re.match("total|gst|servicetax", own.get(role, ""))
    }


def _is_total(text: pd.DataFrame) -> "pd.Series[bool]":
    """TOTAL, in capitals, is also a listed company, which is told apart by standing among the other rows."""
    is_last: Any = text.index == text.index.max()
    says_so: pd.Series[bool] = text["first"].str.fullmatch(_TOTAL) | text.symbol.str.fullmatch(_TOTAL)
    is_total: pd.Series[bool] = says_so & ((text.symbol.str.strip() != "TOTAL") | (is_last & (len(text) > 2)))
    return is_total


def _seconds(text: pd.DataFrame) -> "pd.Series[float]":
    """The time of day, from its own column or else the date's; NaN where neither has one."""
    seconds = pd.Series(np.nan, text.index)
    for name in (name for name in ("time", "date") if name in text):
        codes, distinct = pd.factorize(text[name])
        parts = pd.Series(distinct, dtype=str).str.extract(_TIME)
        hours, half = parts[0].astype(float), parts[3].str.lower()
        hours = hours.where(half.isna(), hours % 12 + 12 * (half == "pm"))
        found = 3600 * hours + 60 * parts[1].astype(float) + parts[2].astype(float).fillna(0)
        serial = pd.to_numeric(pd.Series(distinct, dtype=str), errors="coerce")  # A spreadsheet counts in days.
        found = found.fillna(86_400 * (serial[serial < 100_000] % 1))
        seconds = seconds.fillna(pd.Series(found.to_numpy()[codes], text.index))
    return seconds
