"""The SQL and reference tables that ship with the program, and digests of its own code."""

import hashlib
from functools import cache
from itertools import takewhile
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A checkout keeps them beside the package; a wheel carries them inside it.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

SQL = _ROOT / "sql"
REFERENCE = _ROOT / "data" / "reference"
PACKAGES = _PACKAGE.parent  # the folder that holds `pipelines` and `analytics`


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
def reference_digest(*names: str) -> str:
    """Changes with any of these files of data/reference, which a user may edit."""
    return digest(*((REFERENCE / f"{name}.csv").read_text(encoding="utf-8") for name in names))


@cache
def program_digest() -> str:
    """Changes with any of the code, by which two machines can tell that they run the same."""
    folders = ((_PACKAGE, "*.py"), (PACKAGES / "analytics", "*.py"), (REFERENCE, "*.csv"))
    return digest(*(path.read_text("utf-8") for folder, kind in folders for path in sorted(folder.rglob(kind))))
