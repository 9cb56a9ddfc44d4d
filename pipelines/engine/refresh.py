"""Brings the tables of several steps up to date, side by side where one does not wait for another."""

import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from datetime import date, timedelta
from itertools import chain

from pipelines.common.settings import Settings
from pipelines.common.terminal import LOG
from pipelines.common.workers import THREADS
from pipelines.engine.changes import HORIZON, Span, Stale, batches, mark_current, replace_symbols, staleness
from pipelines.engine.failures import Failure, StepFailed, replace_failures, stored_failures
from pipelines.engine.isolation import Piece, isolate, write_piece
from pipelines.engine.step import Step
from pipelines.engine.symbol_filter import inputs_with, only_symbols, with_other_names
from pipelines.warehouse.error_causes import described, is_data_error, is_machine_error
from pipelines.warehouse.store import Warehouse

# Long histories are computed a batch at a time, so that memory does not grow with them.
_ROWS_PER_BATCH = 80_000
_MARKET = "NIFTY"  # against which every company's beta is taken
_STEPS_AT_ONCE = min(2, THREADS)  # Each holds a batch, and the graph is seldom wider.


def refresh(warehouse: Warehouse, settings: Settings, steps: Sequence[Step]) -> dict[str, float]:
    """Returns the seconds spent on each table that was computed. Of the ready steps, the first listed starts first."""
    waiting = list(steps)
    idle_connections: list[Warehouse] = []
    seconds = {}
    failures = stored_failures(warehouse.connection)
    running: dict[Future[float], tuple[Step, Warehouse]] = {}
    with ExitStack() as connections, ThreadPoolExecutor(_STEPS_AT_ONCE) as threads:
        try:
            while waiting or running:
                unfinished = {step.table for step in waiting} | {step.table for step, _ in running.values()}
                ready = next((step for step in waiting if unfinished.isdisjoint(step.inputs)), None)
                if ready is None or len(running) == _STEPS_AT_ONCE:
                    finished = wait(running, return_when=FIRST_COMPLETED).done.pop()
                    step, connection = running.pop(finished)
                    idle_connections.append(connection)
                    seconds[step.table] = finished.result()
                    LOG.info("Computed %s in %.1f s.", step.table, seconds[step.table])
                    continue
                waiting.remove(ready)
                failed = [failure for failure in failures if failure.step == ready.table]
                stale = _stale(warehouse, settings, ready, failed)
                if stale.since or stale.earlier:
                    if not idle_connections:
                        idle_connections.append(connections.enter_context(closing(warehouse.for_another_thread())))
                    connection = idle_connections.pop()
                    computing = threads.submit(_compute, connection, settings, ready, stale, bool(failed))
                    running[computing] = (ready, connection)
        finally:  # After an error or Ctrl-C, whatever is still under way is rolled back.
            for _, connection in running.values():
                connection.cancel()
    return seconds


def _stale(warehouse: Warehouse, settings: Settings, step: Step, failures: list[Failure]) -> Stale:
    """What the step's changed inputs reach, and whatever it failed on before."""
    changed = staleness(warehouse, step.table, step.inputs, step.fingerprint(settings))
    since, earlier = _as_it_reaches(warehouse, step, changed)
    ahead = timedelta(step.looks_ahead_days)
    firsts = [failure.span.first for failure in failures]
    if since:
        firsts.append(since - ahead)
    return Stale(min(firsts, default=None), {symbol: day - ahead for symbol, day in earlier.items()})


def _as_it_reaches(warehouse: Warehouse, step: Step, stale: Stale) -> Stale:
    """Only a step that works company by company is left with `earlier` symbols."""
    if not stale.earlier or (step.reach == "company" and not step.whole_by and _MARKET not in stale.earlier):
        return stale
    first = min(stale.earlier.values())
    if step.reach == "derivatives":
        query = "select min(trade_date) from expiries where symbol in $symbols and trade_date >= $first"
        first = warehouse.value(query, symbols=list(with_other_names(warehouse, stale.earlier)), first=first)
    return Stale(min(filter(None, (first, stale.since)), default=None), {})


def _compute(warehouse: Warehouse, settings: Settings, step: Step, stale: Stale, has_failed_before: bool) -> float:
    began = time.perf_counter()
    try:
        _write_all_that_can_be(warehouse, settings, step, stale, has_failed_before)
    except Exception as error:
        if is_machine_error(error):
            raise
        raise StepFailed(step.table, described(error)) from error
    return time.perf_counter() - began


def _write_all_that_can_be(
    warehouse: Warehouse, settings: Settings, step: Step, stale: Stale, has_failed_before: bool
) -> None:
    """In one transaction, so that a table is never left half computed."""

    def write(pieces: list[Piece], failures: list[Failure]) -> None:
        for piece in pieces:
            write_piece(warehouse, settings, step, piece)
        if failures or has_failed_before:
            replace_failures(warehouse, step.table, failures)
        mark_current(warehouse, step.table, step.fingerprint(settings))

    try:
        with warehouse.transaction():
            if stale.earlier:
                _fill_own_past(warehouse, settings, step, stale)
            write([Piece(span) for span in _spans(warehouse, step, stale.since)] if stale.since else [], [])
    except Exception as error:
        if not is_data_error(error):
            raise
        spans = _spans(warehouse, step, min([stale.since or HORIZON, *stale.earlier.values()]))
        pieces, failures = zip(*(isolate(warehouse, settings, step, span) for span in spans), strict=True)
        with warehouse.transaction():
            write([*chain(*pieces)], [*chain(*failures)])


def _spans(warehouse: Warehouse, step: Step, first: date) -> list[Span]:
    return [Span()] if step.whole_by else batches(warehouse, step.inputs[0], first, step.batch_scale * _ROWS_PER_BATCH)


def _fill_own_past(warehouse: Warehouse, settings: Settings, step: Step, stale: Stale) -> None:
    """The days before those of every symbol, as for a share that has just got derivatives or a new name."""
    symbols = with_other_names(warehouse, [*stale.earlier, _MARKET])
    last = (stale.since or HORIZON) - timedelta(1)
    with only_symbols(warehouse, inputs_with(step, "symbol", "trade_date"), symbols):
        for whole in _spans(warehouse, step, min(stale.earlier.values())):
            if whole.first <= last:
                span = Span(whole.first, min(whole.last, last))
                replace_symbols(warehouse, step.table, step.compute(warehouse, settings, span), span, symbols)
