"""The queries in sql/checks. Each returns the rows that offend, and opens with a comment that describes it."""

from dataclasses import dataclass
from functools import cache
from itertools import takewhile

from pipelines.bundled import SQL


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    query: str
    is_blocking: bool


@cache
def all_checks() -> list[Check]:
    checks = []
    for path in sorted((SQL / "checks").rglob("*.sql")):
        query = path.read_text(encoding="utf-8").strip().removesuffix(";")
        comment = takewhile(lambda line: line.startswith("--"), query.splitlines())
        checks.append(Check(path.stem, " ".join(line[3:] for line in comment), query, path.parent.name != "warning"))
    return checks
