"""The SQL and reference tables that ship with the program, and digests of its own code."""

import hashlib
from functools import cache
from itertools import takewhile
from pathlib import Path

_PACKAGE = Path(__file__).parent
# A checkout keeps them beside the package; a wheel carries them inside it.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

SQL = _ROOT / "sql"
REFERENCE = _ROOT / "data" / "reference"
# The rooms of `analytics` from which stored numbers come.
PIPELINE_ROOMS = ("american", "chains", "conventions", "european", "numerics", "series", "smiles", "trades")


@cache
def sql_text(name: str) -> str:
    """The query in sql/NAME.sql."""
    return (SQL / f"{name}.sql").read_text(encoding="utf-8")


def described_query(path: Path) -> tuple[str, str]:
    """The comment that opens a file of SQL, and its query."""
    query = path.read_text(encoding="utf-8").strip().removesuffix(";")
    comment = takewhile(lambda line: line.startswith("--"), query.splitlines())
    return " ".join(line[3:] for line in comment), query


def digest(*parts: object) -> str:
    """A short fingerprint of plain values."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


@cache
def readers_digest() -> str:
    """Changes when the way files are read does, so that an upgrade reads raw/ again."""
    tables = (REFERENCE / f"{name}.csv" for name in ("calendar_corrections", "index_lots", "index_names"))
    return _digest_of(_PACKAGE / "sources", _PACKAGE / "market" / "calendar.py", *tables)


@cache
def methods_digest() -> str:
    """Changes when the way numbers are computed does, so that an upgrade corrects the past too."""
    code = (
        *(_PACKAGE.parent / "analytics" / room for room in PIPELINE_ROOMS),
        _PACKAGE / "stages",
        _PACKAGE / "market",
    )
    queries = (SQL / "stages", SQL / "macros.sql", SQL / "queries" / "dividends.sql")
    return _digest_of(*code, *queries, REFERENCE / "margin.csv")


def _digest_of(*places: Path) -> str:
    files = [path for place in places for path in (sorted(place.rglob("*.*")) if place.is_dir() else [place])]
    return digest(*(path.read_text("utf-8") for path in files if path.suffix in {".py", ".sql", ".csv", ".json"}))
