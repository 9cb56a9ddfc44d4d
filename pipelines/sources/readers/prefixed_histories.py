"""Price histories whose columns carry a name, as in VIX_CLOSE, RELIANCE.NS.Open or Close_TCS."""

import re

import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.layout import Header, locate
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.parsing.sheets import label
from pipelines.sources.readers.price_histories import DERIVATIVE_COLUMN, LAYOUT, daily_bars
from pipelines.sources.readers.symbol_from_name import symbol_from_outside
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.symbols import SYMBOL, as_symbol, is_index, symbol_from_file_name

_FIELD = r"(?P<field>adj[ _.]?close|prev(?:ious)?[ _.]?close|adjusted|open|high|low|close|volume)"
_NAMED = [re.compile(rf"(?i){form}") for form in (rf"(?P<name>.+?)[ _.:-]+{_FIELD}", rf"{_FIELD}[ _.:-]+(?P<name>.+)")]
# Names that say what kind of price it is, and not whose.
_GENERAL = re.compile(r"adj(usted)?|eod|ch|px|day|daily|price|index|spot|stock|share|value|val|inr|rs|\d+")
_OF_A_CONTRACT = re.compile(r"(?i)(^|[\W_\d])(ce|pe|call|put|fut|futures?|bid|ask)([\W_\d]|$)")


def read_prefixed_history(source: Source) -> Reading | None:
    for (line, cells), labels in zip(source.sheet.head, source.sheet.labels, strict=True):
        shared = locate(labels, {field: LAYOUT[field] for field in ("trade_date", "symbol", "series")})
        # A lone close could be anything, unless it is an index's.
        named = {
            name: own
            for name, own in _columns_by_name(cells).items()
            if "close" in own and (is_index(name) or {"open", "high", "low"} <= own.keys())
        }
        if named and "trade_date" in shared:
            if any(map(DERIVATIVE_COLUMN.search, labels)) or any(map(_OF_A_CONTRACT.search, named)):
                raise Skipped("it is the history of a contract, but lacks its expiry, its volume or the like")
            return _read(source, {name: Header(LAYOUT, shared | own, cells, line) for name, own in named.items()})
    return None


def _columns_by_name(cells: list[str]) -> dict[str, dict[str, int]]:
    columns: dict[str, dict[str, int]] = {}
    for place, cell in enumerate(cells):
        if found := next(filter(None, (form.fullmatch(cell.strip()) for form in _NAMED)), None):
            field = "previous_close" if label(found["field"]).startswith("prev") else label(found["field"])
            if field in LAYOUT:
                columns.setdefault(found["name"], {}).setdefault(field, place)
    return columns


def _read(source: Source, headers: dict[str, Header]) -> Reading:
    if len(headers) > 1 and not all(map(_is_a_symbol, headers)):
        raise Rejected(f"it has several sets of prices ({', '.join(headers)}), and no symbol for each. Keep one set.")
    frames, bad, notes, uses_name = [], [], [], False
    for name, header in headers.items():
        rows = read_rows(source, header)
        if len(headers) > 1 or ("symbol" not in header.positions and _names_its_symbol(source, name)):
            rows.frame["symbol"] = as_symbol(name)
            notes.append(f"symbol {as_symbol(name)}, from the column {header.title('close')}")
        elif "symbol" not in header.positions:
            rows.frame["symbol"], note = symbol_from_outside(source)
            notes.append(note)
        uses_name |= len(headers) == 1 and "symbol" not in header.positions
        frames.append(daily_bars(rows, source, is_index=False))
        bad += rows.bad
    is_adjusted = any(re.search(r"(?i)adj|\.NS\b", cell) for cell in header.cells)
    bars, is_guessed = canonical("prices", pd.concat(frames)), uses_name and not source.hints.symbol
    format = "yahoo" if is_adjusted else "plain_prices"
    return Reading("prices", format, bars, bad, "; ".join(notes), uses_name=uses_name, is_symbol_guessed=is_guessed)


def _is_a_symbol(name: str) -> bool:
    return is_index(name) or bool(SYMBOL.fullmatch(as_symbol(name)) and not _GENERAL.fullmatch(label(name)))


def _names_its_symbol(source: Source, name: str) -> bool:
    """A file named for an index knows better than a column such as VIX_CLOSE, which could be any country's."""
    is_file_surer = is_index(symbol_from_file_name(source.name)) and not is_index(name)
    return _is_a_symbol(name) and not (source.hints.symbol or is_file_surer)
