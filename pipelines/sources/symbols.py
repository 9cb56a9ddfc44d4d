"""From the names that files use to NSE's symbols."""

import csv
import re
from functools import cache

import pandas as pd

from pipelines.common.bundled import REFERENCE
from pipelines.sources.parsing.cell_values import label

SHARE_SERIES = ("EQ", "BE", "BZ")  # in order of preference; the last two are restricted shares
SYMBOL = re.compile(r"(?=.*[A-Za-z])[A-Za-z0-9&_-]{1,20}")

_PREFIX = r"^(quote-(equity|fao)-|(opt|fut)(idx|stk)_|nse_(dly_)?|hist_|\d\d-\d\d-\d{4}-to-\d\d-\d\d-\d{4}-)"
_ENDING = r"(\.(csv|txt|tsv|xlsx?|json|parquet|pq|gz|zip))+$| ?\(\d+\)| - copy"
_SERIES_AND_RANGE = r"([-_ ]+(eq|all|[cp][ea])(-n)?)?[-_ ]+\d\d-(\d\d|[a-z]{3})-\d{4}[-_]to[-_].*|-(eq|all)-n\b"
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_PERIOD = rf"({_MONTH}[-_ ]?)?(19|20)\d\d([-_]?\d\d){{0,2}}|{_MONTH}[-_ ]?\d\d|\d\d?[-_ ]?(d|y|yrs?|years?)"
_DESCRIPTION = r"historical|stock price history|history|daily|prices|data"
_NAME_NOISE = re.compile(rf"(?i){_PREFIX}|{_ENDING}|{_SERIES_AND_RANGE}|[-_ ]+({_DESCRIPTION})(?![a-z]).*")
# These count as noise only at the very end: the Nifty 1D Rate Index is not NIFTY.
_LAST_WORD = rf"{_PERIOD}|{_DESCRIPTION}|price|stock|share|eod|ohlcv?|spot|nse|index|to"
_TRAILING_WORD = re.compile(rf"(?i)[-_, ]+({_LAST_WORD}|d)$")
_TRAILING_LETTERS = re.compile(rf"({_LAST_WORD})$")


@cache
def _indices() -> dict[str, str]:
    """Map the label of each of an index's names, and of its symbol, to that symbol."""
    symbols = {}
    with (REFERENCE / "index_names.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            for name in row.values():
                symbols[label(name)] = row["symbol"]
    return symbols


def index_symbols() -> list[str]:
    return sorted(set(_indices().values()))


def is_index(symbol: str) -> bool:
    return label(symbol) in _indices()


def as_symbol(name: str) -> str:
    """Return an index's F&O symbol, or else the name in capitals without spaces or Yahoo's suffix."""
    bare = re.sub(r"(?i)[._]NS$|^NSE:", "", name.strip())
    return _indices().get(label(bare)) or re.sub(r"\s", "", bare).upper()


def as_symbols(names: "pd.Series[str]") -> "pd.Series[str]":
    return names.map({name: as_symbol(name) for name in names.unique()}).astype(str)


def symbol_from_file_name(name: str) -> str:
    """Find RELIANCE in RELIANCE.NS.csv or reliance_2024.csv, and NIFTY in "NSE_NIFTY, 1D.csv" or NIFTYdata.csv."""
    stem = _without_trailing(_TRAILING_WORD, _NAME_NOISE.sub("", name))
    # An index's name is known, so it can be told from the noise even with nothing between them.
    letters = _without_trailing(_TRAILING_LETTERS, label(as_symbol(stem)))
    return _indices().get(letters) or as_symbol(stem)


def _without_trailing(noise: re.Pattern[str], name: str) -> str:
    """Cut noise off the end, until none is left or the rest is the name of an index."""
    while not is_index(name):
        ending = noise.search(name)
        if ending is None:
            break
        name = name[: ending.start()]
    return name


def resembled_index(symbol: str) -> str | None:
    """Find the index whose name is part of a symbol that is not itself an index's."""
    if is_index(symbol):
        return None
    contained_names = [name for name in _indices() if name in label(symbol)]
    if contained_names:
        return _indices()[max(contained_names, key=len)]
    return "INDIAVIX" if "VIX" in symbol else None
