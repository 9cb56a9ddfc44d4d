"""Price histories whose columns carry a name, as in VIX_CLOSE, RELIANCE.NS.Open or Close_TCS."""

import re

import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.cell_values import label
from pipelines.sources.parsing.layout import Header, locate
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.readers.price_histories import (
    LAYOUT,
    daily_bars,
    has_derivative_column,
    incomplete_contract_history,
)
from pipelines.sources.readers.symbol_from_name import symbol_from_outside
from pipelines.sources.rejections import Rejected
from pipelines.sources.symbols import SYMBOL, as_symbol, is_index, symbol_from_file_name

_FIELD = r"(?P<field>adj[ _.]?close|prev(?:ious)?[ _.]?close|adjusted|open|high|low|close|volume)"
_NAME_THEN_FIELD = re.compile(rf"(?i)(?P<name>.+?)[ _.:-]+{_FIELD}")
_FIELD_THEN_NAME = re.compile(rf"(?i){_FIELD}[ _.:-]+(?P<name>.+)")
_SHARED_COLUMNS = {field: LAYOUT[field] for field in ("trade_date", "symbol", "series")}
# Names that say what kind of price it is, and not whose.
_GENERAL = re.compile(r"adj(usted)?|eod|ch|px|day|daily|price|index|spot|stock|share|value|val|inr|rs|\d+")
_OF_A_CONTRACT = re.compile(r"(?i)(^|[\W_\d])(ce|pe|call|put|fut|futures?|bid|ask)([\W_\d]|$)")


def read_prefixed_history(source: Source) -> Reading | None:
    for row, labels in zip(source.sheet.head, source.sheet.labels, strict=True):
        shared = locate(labels, _SHARED_COLUMNS)
        if "trade_date" not in shared:
            continue
        headers = {}
        for name, positions in _columns_by_name(row.texts).items():
            header = Header(layout=LAYOUT, positions=shared | positions, cells=row.texts, line=row.line)
            # A lone close could be anything, unless it is an index's.
            if header.has("close") and (is_index(name) or header.has("open", "high", "low")):
                headers[name] = header
        if not headers:
            continue
        if has_derivative_column(labels) or any(map(_OF_A_CONTRACT.search, headers)):
            raise incomplete_contract_history()
        if len(headers) > 1:
            return _read_several(source, headers, _format(row.texts))
        [(name, header)] = headers.items()
        return _read_one(source, name, header, _format(row.texts))
    return None


def _columns_by_name(headings: list[str]) -> dict[str, dict[str, int]]:
    """For each name that the headings carry, give the position of each of its fields."""
    columns: dict[str, dict[str, int]] = {}
    for position, heading in enumerate(headings):
        parts = _NAME_THEN_FIELD.fullmatch(heading.strip()) or _FIELD_THEN_NAME.fullmatch(heading.strip())
        if not parts:
            continue
        field = label(parts["field"])
        if field.startswith("prev"):
            field = "previous_close"
        if field in LAYOUT:
            positions = columns.setdefault(parts["name"], {})
            positions.setdefault(field, position)
    return columns


def _format(headings: list[str]) -> str:
    is_adjusted = any(re.search(r"(?i)adj|\.NS\b", heading) for heading in headings)
    return "yahoo" if is_adjusted else "plain_prices"


def _read_one(source: Source, name: str, header: Header, format: str) -> Reading:
    rows = read_rows(source, header)
    note = ""
    if not header.has("symbol"):
        if _names_its_symbol(source, name):
            symbol, note = _symbol_from_column(name, header)
        else:
            symbol, note = symbol_from_outside(source)
        rows.frame["symbol"] = symbol
    bars = daily_bars(rows, source, is_index=False)
    return Reading(
        kind="prices",
        format=format,
        table=canonical("prices", bars),
        bad_rows=rows.bad,
        note=note,
        uses_name=not header.has("symbol"),
        is_symbol_guessed=not header.has("symbol") and not source.hints.symbol,
    )


def _read_several(source: Source, headers: dict[str, Header], format: str) -> Reading:
    if not all(map(_is_a_symbol, headers)):
        raise Rejected(f"it has several sets of prices ({', '.join(headers)}), and no symbol for each. Keep one set.")
    frames = []
    bad_rows = []
    notes = []
    for name, header in headers.items():
        rows = read_rows(source, header)
        symbol, note = _symbol_from_column(name, header)
        rows.frame["symbol"] = symbol
        frames.append(daily_bars(rows, source, is_index=False))
        bad_rows += rows.bad
        notes.append(note)
    table = canonical("prices", pd.concat(frames))
    return Reading(kind="prices", format=format, table=table, bad_rows=bad_rows, note="; ".join(notes))


def _symbol_from_column(name: str, header: Header) -> tuple[str, str]:
    """Return the symbol, and a note that says where it came from."""
    symbol = as_symbol(name)
    return symbol, f"symbol {symbol}, from the column {header.title('close')}"


def _is_a_symbol(name: str) -> bool:
    if is_index(name):
        return True
    return bool(SYMBOL.fullmatch(as_symbol(name))) and not _GENERAL.fullmatch(label(name))


def _names_its_symbol(source: Source, name: str) -> bool:
    """A file named for an index knows better than a column such as VIX_CLOSE, which could be any country's."""
    is_file_surer = is_index(symbol_from_file_name(source.name)) and not is_index(name)
    return _is_a_symbol(name) and not source.hints.symbol and not is_file_surer
