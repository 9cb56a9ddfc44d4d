"""Brings the tables of several steps up to date, side by side where one does not wait for another."""

import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from datetime import date, timedelta
from typing import NamedTuple

from pipelines.settings import Settings
from pipelines.stages.narrowing import inputs_with, showing, with_other_names
from pipelines.stages.salvage import Salvage, fill
from pipelines.stages.step import Step
from pipelines.warehouse.changes import HORIZON, Span, Stale, mark_current, replace_symbols, slabs, staleness
from pipelines.warehouse.faults import is_of_the_data
from pipelines.warehouse.store import Warehouse
from pipelines.workers import THREADS

# Long histories are computed a slab at a time, so that memory does not grow with them.
_ROWS_PER_SLAB = 80_000
_MARKET = "NIFTY"  # against which every company's beta is taken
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
                methods = ready.fingerprint(settings)
                stale = _as_it_reaches(warehouse, ready, staleness(warehouse, ready.table, ready.inputs, methods))
                if stale.since or stale.earlier:
                    own = idle.pop() if idle else connections.enter_context(closing(warehouse.for_another_thread()))
                    running[threads.submit(_compute, own, settings, ready, stale, methods)] = (ready, own)
                else:
                    yield Refreshed(ready)
        finally:  # After an error or Ctrl-C, whatever is still under way is rolled back.
            for _, own in running.values():
                own.cancel()


def _as_it_reaches(warehouse: Warehouse, step: Step, stale: Stale) -> Stale:
    """Only a step that works company by company is left with `earlier` symbols."""
    if not stale.earlier or (step.reach == "company" and not step.whole_by and _MARKET not in stale.earlier):
        return stale
    first = min(stale.earlier.values())
    if step.reach == "derivatives":
        query = "select min(trade_date) from expiries where symbol in $symbols and trade_date >= $first"
        first = warehouse.value(query, symbols=list(with_other_names(warehouse, stale.earlier)), first=first)
    return Stale(min(filter(None, (first, stale.since)), default=None), {})


def _compute(warehouse: Warehouse, settings: Settings, step: Step, stale: Stale, methods: str) -> Refreshed:
    began = time.perf_counter()
    try:
        spans = _spans(warehouse, step, stale.since) if stale.since else []
        with warehouse.transaction():
            if stale.earlier:
                _fill_own_past(warehouse, settings, step, stale)
            for span in spans:
                fill(warehouse, settings, step, span)
            _finish(warehouse, step, spans[0].first if spans else HORIZON, methods, [])
    except Exception as error:
        if not is_of_the_data(error):
            raise
        spans = _spans(warehouse, step, min([stale.since or HORIZON, *stale.earlier.values()]))
        salvage = Salvage(warehouse, settings, step)
        for span in spans:
            salvage.run(span)
        with warehouse.transaction():
            _finish(warehouse, step, spans[0].first, methods, salvage.failures)
    return Refreshed(step, True, time.perf_counter() - began)


def _spans(warehouse: Warehouse, step: Step, since: date) -> list[Span]:
    first = since - timedelta(step.looks_ahead_days)
    return [Span()] if step.whole_by else slabs(warehouse, step.inputs[0], first, step.slab_scale * _ROWS_PER_SLAB)


def _fill_own_past(warehouse: Warehouse, settings: Settings, step: Step, stale: Stale) -> None:
    """The days before those of every symbol, as for a share that has just got derivatives or a new name."""
    symbols, last = with_other_names(warehouse, [*stale.earlier, _MARKET]), (stale.since or HORIZON) - timedelta(1)
    with showing(warehouse, inputs_with(step, "symbol", "trade_date"), symbols):
        for whole in _spans(warehouse, step, min(stale.earlier.values())):
            if (span := Span(whole.first, min(whole.last, last))).first <= last:
                replace_symbols(warehouse, step.table, step.compute(warehouse, settings, span), span, symbols)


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
