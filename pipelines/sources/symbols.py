"""From the names that files use to NSE's symbols."""

import csv
import re
from functools import cache

import pandas as pd

from pipelines.bundled import REFERENCE
from pipelines.sources.parsing.sheets import label

SHARE_SERIES = ("EQ", "BE", "BZ")  # in order of preference; the last two are restricted shares

_NAME_NOISE = re.compile(
    r"(?i)^(quote-equity-|hist_|\d\d-\d\d-\d{4}-to-\d\d-\d\d-\d{4}-)"
    r"|(\.(csv|txt|tsv|xlsx?|json|gz|zip))+$"
    r"|([-_ ]+(eq|all)(-n)?)?[-_ ]+\d\d-\d\d-\d{4}-to-.*"
    r"|-(eq|all)-n\b|[-_ ]+(historical|stock price history|history|daily|prices|data)(?![a-z]).*| ?\(\d+\)| - copy"
)


@cache
def _indices() -> dict[str, str]:
    with (REFERENCE / "index_names.csv").open(encoding="utf-8") as file:
        return {label(row["name"]): row["symbol"] for row in csv.DictReader(file)}


def index_symbols() -> list[str]:
    return sorted(set(_indices().values()))


def as_symbol(name: str) -> str:
    """An index's F&O symbol, or else the name in capitals without spaces or Yahoo's suffix."""
    bare = re.sub(r"(?i)[._]NS$|^NSE:", "", name.strip())
    return _indices().get(label(bare)) or re.sub(r"\s", "", bare).upper()


def as_symbols(names: "pd.Series[str]") -> "pd.Series[str]":
    return names.map({name: as_symbol(name) for name in names.unique()}).astype(str)


def symbol_from_file_name(name: str) -> str:
    """RELIANCE from RELIANCE.NS.csv, or from Quote-Equity-RELIANCE-EQ-01-01-2025-to-31-03-2025 (1).csv."""
    return as_symbol(_NAME_NOISE.sub("", name))
