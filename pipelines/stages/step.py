"""A step fills one table from others, and computes only the days that their changes reach."""

from collections.abc import Callable
from dataclasses import dataclass

from pipelines.bundled import digest, methods_digest, sql_text
from pipelines.market.calendar import calendar_version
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
    group: str = ""  # in Dagster's asset graph


def fingerprint(settings: Settings, sections: tuple[str, ...]) -> str:
    chosen = [getattr(settings, section).model_dump() for section in sections]
    return digest(methods_digest(), calendar_version(), chosen)


def query_step(
    table: str, inputs: tuple[str, ...], *, whole_by: str | None = None, looks_ahead_days: int = 0, slab_scale: int = 1
) -> Step:
    """The step that is the query in sql/stages/TABLE.sql."""

    def compute(warehouse: Warehouse, settings: Settings, span: Span) -> Rows:
        return warehouse.arrow(sql_text(f"stages/{table}"), **({} if whole_by else span.bounds))

    return Step(table, compute, inputs, whole_by=whole_by, looks_ahead_days=looks_ahead_days, slab_scale=slab_scale)
