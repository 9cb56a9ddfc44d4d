"""A step fills one table from others, and computes only the days that their changes reach."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from pipelines.bundled import digest, sql_text
from pipelines.market.calendar import calendar_version
from pipelines.methods import methods_digest
from pipelines.settings import Settings
from pipelines.warehouse.changes import Span
from pipelines.warehouse.store import Rows, Warehouse


@dataclass(frozen=True)
class Step:
    table: str
    compute: Callable[[Warehouse, Settings, Span], Rows]
    inputs: tuple[str, ...]  # A step that works by span sizes its slabs by the first.
    sections: tuple[str, ...] = ()  # of the settings
    # A small table is computed whole; this is then the SQL for the first day on which a row matters.
    whole_by: str | None = None
    looks_ahead_days: int = 0
    slab_scale: int = 1  # for a step that needs little memory for each row of that input
    # What a change to one symbol's past reaches: every row, that company's own, or its days with derivatives.
    reach: Literal["market", "company", "derivatives"] = "market"
    group: str = ""  # in Dagster's asset graph
    query: str | None = None  # the file in sql/, for a step that is nothing else

    def fingerprint(self, settings: Settings) -> str:
        return fingerprint(self.query or self.compute.__module__, settings, self.sections)


def fingerprint(origin: str, settings: Settings, sections: tuple[str, ...]) -> str:
    """Of all that a table depends on but its inputs."""
    chosen = [getattr(settings, section).model_dump() for section in sections]
    return digest(methods_digest(origin), calendar_version(), chosen)


def query_step(table: str, inputs: tuple[str, ...], *, whole_by: str | None = None, **more: Any) -> Step:
    """The step that is the query in sql/stages/TABLE.sql."""
    query = f"stages/{table}"

    def compute(warehouse: Warehouse, settings: Settings, span: Span) -> Rows:
        return warehouse.arrow(sql_text(query), **({} if whole_by else span.bounds))

    return Step(table, compute, inputs, whole_by=whole_by, query=query, **more)
