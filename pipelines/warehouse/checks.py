"""The queries in sql/checks. Each returns the rows that offend, and opens with a comment that describes it."""

from dataclasses import dataclass
from functools import cache

from pipelines.bundled import SQL, described_query


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    query: str
    is_blocking: bool


@cache
def all_checks() -> list[Check]:
    paths = sorted((SQL / "checks").rglob("*.sql"))
    return [Check(path.stem, *described_query(path), is_blocking=path.parent.name != "warning") for path in paths]
