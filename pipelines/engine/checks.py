"""The queries in sql/checks. Each returns the rows that offend, and opens with a comment that describes it."""

import re
from dataclasses import dataclass
from functools import cache

from pipelines.common.bundled import SQL, described_query


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    query: str
    is_blocking: bool

    @property
    def tables(self) -> list[str]:
        """Those that it checks. Each offending row names one of them."""
        return re.findall(r"'(\w+)' as table_name", self.query)


@cache
def all_checks() -> list[Check]:
    paths = sorted((SQL / "checks").rglob("*.sql"))
    return [Check(path.stem, *described_query(path), is_blocking=path.parent.name != "warning") for path in paths]
