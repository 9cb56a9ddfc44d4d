"""A step fills one table from others, and computes only the days that their changes reach."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Literal

from pipelines.common.bundled import digest, reference_digest, sql_text
from pipelines.common.settings import Settings
from pipelines.common.versions import VERSIONS
from pipelines.engine.changes import Span
from pipelines.market.calendar import calendar_version
from pipelines.warehouse.store import Query, Rows, Warehouse


@dataclass(frozen=True)
class Step:
    table: str
    compute: Callable[[Warehouse, Settings, Span], Rows]
    inputs: tuple[str, ...]  # A step that works by span sizes its batches by the first.
    sections: tuple[str, ...] = ()  # of the settings, or single keys such as run.symbols
    # A small table is computed whole; this is then the SQL for the first day on which a row matters.
    whole_by: str | None = None
    looks_ahead_days: int = 0
    batch_scale: int = 1  # for a step that needs little memory for each row of that input
    # What a change to one symbol's past reaches: every row, that company's own, or its days with derivatives.
    reach: Literal["market", "company", "derivatives"] = "market"
    needs_symbols: tuple[str, ...] = ()  # Every other symbol's rows depend on theirs.
    reference: tuple[str, ...] = ()  # the files of data/reference that it reads
    group: str = ""  # in Dagster's asset graph
    afterwards: Callable[[Warehouse, Span], None] | None = None  # a further write, in the same transaction

    def fingerprint(self, settings: Settings) -> str:
        return fingerprint(self.table, settings, self.sections, self.reference)


def fingerprint(table: str, settings: Settings, sections: tuple[str, ...], reference: tuple[str, ...] = ()) -> str:
    """Of all that a table depends on but its inputs. It starts with the table's version."""
    chosen = settings.model_dump(include=set(sections))
    for key in sections:
        if "." in key and (value := attrgetter(key)(settings)):
            chosen[key] = value
    return f"{VERSIONS[table]}:{digest(calendar_version(), reference_digest(*reference), chosen)}"


def query_step(table: str, inputs: tuple[str, ...], *, whole_by: str | None = None, **more: Any) -> Step:
    """The step that is the query in sql/stages/TABLE.sql."""

    def compute(warehouse: Warehouse, settings: Settings, span: Span) -> Rows:
        return Query(sql_text(f"stages/{table}"), {} if whole_by else span.bounds)

    return Step(table, compute, inputs, whole_by=whole_by, **more)
