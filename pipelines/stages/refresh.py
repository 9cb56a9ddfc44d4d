"""Brings the tables of several steps up to date, side by side where one does not wait for another."""

import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from datetime import date, timedelta
from typing import NamedTuple

from pipelines.settings import Settings
from pipelines.stages.salvage import Salvage, fill
from pipelines.stages.step import Step, fingerprint
from pipelines.warehouse.changes import Span, mark_current, slabs, stale_since
from pipelines.warehouse.faults import is_of_the_data
from pipelines.warehouse.store import Warehouse
from pipelines.workers import THREADS

# Long histories are computed a slab at a time, so that memory does not grow with them.
_ROWS_PER_SLAB = 80_000
_STEPS_AT_ONCE = min(2, THREADS)  # Each holds a slab, and the graph is seldom wider.


class Refreshed(NamedTuple):
    step: Step
    is_computed: bool = False  # or else it was up to date
    seconds: float = 0.0


def refresh(warehouse: Warehouse, settings: Settings, steps: Sequence[Step]) -> Generator[Refreshed, None, None]:
    """Yields each step once its table is current. Of those that are ready, the first listed starts first."""
    waiting, idle = list(steps), list[Warehouse]()
    running: dict[Future[Refreshed], tuple[Step, Warehouse]] = {}
    with ExitStack() as connections, ThreadPoolExecutor(_STEPS_AT_ONCE) as threads:
        try:
            while waiting or running:
                unfinished = {step.table for step in waiting} | {step.table for step, _ in running.values()}
                ready = next((step for step in waiting if unfinished.isdisjoint(step.inputs)), None)
                if ready is None or len(running) == _STEPS_AT_ONCE:
                    finished = wait(running, return_when=FIRST_COMPLETED).done.pop()
                    idle.append(running.pop(finished)[1])
                    yield finished.result()
                    continue
                waiting.remove(ready)
                methods = fingerprint(settings, ready.sections)
                if since := stale_since(warehouse, ready.table, ready.inputs, methods):
                    own = idle.pop() if idle else connections.enter_context(closing(warehouse.for_another_thread()))
                    running[threads.submit(_compute, own, settings, ready, since, methods)] = (ready, own)
                else:
                    yield Refreshed(ready)
        finally:  # After an error or Ctrl-C, whatever is still under way is rolled back.
            for _, own in running.values():
                own.cancel()


def _compute(warehouse: Warehouse, settings: Settings, step: Step, since: date, methods: str) -> Refreshed:
    began = time.perf_counter()
    first = since - timedelta(step.looks_ahead_days)
    spans = [Span()] if step.whole_by else slabs(warehouse, step.inputs[0], first, step.slab_scale * _ROWS_PER_SLAB)
    try:
        with warehouse.transaction():
            for span in spans:
                fill(warehouse, settings, step, span)
            _finish(warehouse, step, spans[0].first, methods, [])
    except Exception as error:
        if not is_of_the_data(error):
            raise
        salvage = Salvage(warehouse, settings, step)
        for span in spans:
            salvage.run(span)
        with warehouse.transaction():
            _finish(warehouse, step, spans[0].first, methods, salvage.failures)
    return Refreshed(step, True, time.perf_counter() - began)


def _finish(
    warehouse: Warehouse, step: Step, first: date, methods: str, failures: list[tuple[str | None, Span, str]]
) -> None:
    warehouse.rows(
        "delete from staging.failures where step = $step and first_date >= $first", step=step.table, first=first
    )
    for symbol, span, error in failures:
        row = {"step": step.table, "symbol": symbol, "error": error, **span.bounds}
        warehouse.rows("insert into staging.failures values ($step, $symbol, $first, $last, $error)", **row)
        days = f" on {span.first}" if span.first == span.last else ""
        warehouse.failures.append(f"{step.table} could not be computed{f' for {symbol}' * bool(symbol)}{days}: {error}")
    # A table that failed as a whole is tried again by every run.
    mark_current(warehouse, step.table, "" if step.whole_by and failures else methods)
