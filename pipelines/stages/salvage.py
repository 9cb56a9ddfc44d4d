"""When a step fails, finds the symbols or days to blame, and fills its table without them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from pipelines.settings import Settings
from pipelines.stages.narrowing import inputs_with, showing
from pipelines.stages.step import Step
from pipelines.warehouse.changes import Span, record_change, replace_span, replace_symbols
from pipelines.warehouse.faults import described, is_of_the_data
from pipelines.warehouse.store import Warehouse

_MOST_TRIES = 80  # Beyond this the fault is in the step, and not in a few rows.


class _Undo(Exception):
    pass


def fill(warehouse: Warehouse, settings: Settings, step: Step, span: Span) -> None:
    rows = step.compute(warehouse, settings, span)
    if step.whole_by and step.reach == "company":
        replace_symbols(warehouse, step.table, rows, span, None, step.whole_by)
    else:
        replace_span(warehouse, step.table, rows, span, step.whole_by or "trade_date")


@dataclass
class Salvage:
    """Each try is a transaction of its own."""

    warehouse: Warehouse
    settings: Settings
    step: Step
    tries: int = 0
    # By symbol, or None for all, and span.
    failures: list[tuple[str | None, Span, str]] = field(default_factory=list)

    def run(self, span: Span) -> None:
        if not (error := self._try(span)):
            return
        symbols = self._symbols()
        if symbols and not self._try(span, only=[], is_kept=False):
            blamed = dict(self._blame(span, symbols, error))
            if not self._try(span, only=[symbol for symbol in symbols if symbol not in blamed]):
                self.failures += [(symbol, span, cause) for symbol, cause in blamed.items()]
                return
        self._by_days(span, error)

    def _blame(self, span: Span, symbols: Sequence[str], error: str) -> Iterator[tuple[str, str]]:
        if len(symbols) == 1 or self.tries > _MOST_TRIES:
            yield from ((symbol, error) for symbol in symbols)
            return
        for half in (symbols[: len(symbols) // 2], symbols[len(symbols) // 2 :]):
            if own := self._try(span, only=half, is_kept=False):
                yield from self._blame(span, half, own)

    def _by_days(self, span: Span, error: str) -> None:
        days = self._days(span)
        if len(days) > 1 and self.tries < 2 * _MOST_TRIES:
            middle = days[len(days) // 2]
            for half in (Span(span.first, middle - timedelta(1)), Span(middle, span.last)):
                if own := self._try(half):
                    self._by_days(half, own)
            return
        self.failures.append((None, Span(days[0], days[-1]) if days else span, error))
        if not self.step.whole_by:  # What is there is out of date. A small table is better old than empty.
            with self.warehouse.transaction():
                delete = f"delete from {self.step.table} where trade_date between $first and $last"
                self.warehouse.rows(delete, **span.bounds)
                record_change(self.warehouse, self.step.table, span.first)

    def _try(self, span: Span, only: Sequence[str] | None = None, *, is_kept: bool = True) -> str | None:
        """Returns the error, if there is one."""
        self.tries += 1
        narrowed = [] if only is None else inputs_with(self.step, "symbol")
        try:
            with showing(self.warehouse, narrowed, only or ()), self.warehouse.transaction():
                fill(self.warehouse, self.settings, self.step, span)
                if not is_kept:
                    raise _Undo
        except _Undo:
            return None
        except Exception as error:
            if not is_of_the_data(error):
                raise
            return described(error)
        return None

    def _symbols(self) -> list[str]:
        query = " union ".join(f"select distinct symbol from {table}" for table in inputs_with(self.step, "symbol"))
        return [symbol for (symbol,) in self.warehouse.rows(f"{query} order by 1") if symbol] if query else []

    def _days(self, span: Span) -> list[date]:
        query = """select trade_date from staging.chain_days where trade_date between $first and $last
                   union select trade_date from staging.bars where trade_date between $first and $last order by 1"""
        return [] if self.step.whole_by else [day for (day,) in self.warehouse.rows(query, **span.bounds)]
