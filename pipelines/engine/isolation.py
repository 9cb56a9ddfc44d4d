"""Failure isolation: finds the few symbols or days on which a step fails, so that the rest can be written."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple, TypeVar

from pipelines.common.settings import Settings
from pipelines.engine.changes import Span, replace_span, replace_symbols
from pipelines.engine.failures import Failure, StepFailed, is_few
from pipelines.engine.step import Step
from pipelines.engine.symbol_filter import inputs_with, only_symbols, with_other_names
from pipelines.warehouse.error_causes import described, is_data_error
from pipelines.warehouse.schema import tables_with
from pipelines.warehouse.store import Warehouse

Item = TypeVar("Item")

_DAY = timedelta(1)


class Piece(NamedTuple):
    """The part of a table that one write replaces. Rows outside it stay as they are."""

    span: Span
    symbols: Sequence[str] | None = None  # None stands for every symbol.


class _RollBack(Exception):
    pass


def write_piece(warehouse: Warehouse, settings: Settings, step: Step, piece: Piece) -> None:
    span, symbols = piece
    day = step.whole_by or "trade_date"
    with only_symbols(warehouse, [] if symbols is None else inputs_with(step, "symbol"), symbols or ()):
        rows = step.compute(warehouse, settings, span)
        if symbols is not None or (step.whole_by and step.reach == "company"):
            replace_symbols(warehouse, step.table, rows, span, symbols, day)
        else:
            replace_span(warehouse, step.table, rows, span, day)
        if step.afterwards:
            step.afterwards(warehouse, span)


def isolate(warehouse: Warehouse, settings: Settings, step: Step, span: Span) -> tuple[list[Piece], list[Failure]]:
    """Split a span into the pieces that can be written and the failures. Every trial is rolled back."""

    def error_of(piece: Piece) -> str | None:
        try:
            with warehouse.transaction():
                write_piece(warehouse, settings, step, piece)
                raise _RollBack
        except _RollBack:
            return None
        except Exception as error:
            if not is_data_error(error):
                raise
            return described(error)

    if not (error := error_of(Piece(span))):
        return [Piece(span)], []
    symbols = _symbols(warehouse, step)
    if blamed := _culprits(symbols, len(symbols), lambda some: error_of(Piece(span, some))):
        left_out = with_other_names(warehouse, blamed)
        rest = Piece(span, [symbol for symbol in symbols if symbol not in left_out])
        if left_out.isdisjoint(step.needs_symbols) and not error_of(rest):
            return [rest], [Failure(step.table, symbol, span, cause) for symbol, cause in blamed.items()]
    every_day = [] if step.whole_by else _days(warehouse)
    days = [day for day in every_day if day in span]
    if bad := _culprits(days, len(every_day), lambda some: error_of(Piece(Span(some[0], some[-1])))):
        gaps = pairwise([span.first - _DAY, *sorted(bad), span.last + _DAY])
        pieces = [Piece(Span(before + _DAY, after - _DAY)) for before, after in gaps if after - before > _DAY]
        return pieces, [Failure(step.table, None, Span(day, day), cause) for day, cause in bad.items()]
    raise StepFailed(step.table, error)


def _culprits(items: list[Item], total: int, error_of: Callable[[list[Item]], str | None]) -> dict[Item, str]:
    """The items that fail by themselves, found by halving. Empty unless they are few."""
    found = {}
    groups = [items] if items else []
    while groups:
        group = groups.pop()
        error = error_of(group)
        if not error:
            continue
        if len(group) > 1:
            middle = len(group) // 2
            groups += [group[middle:], group[:middle]]  # The first half is tried first.
            continue
        found[group[0]] = error
        if not is_few(len(found), total):
            return {}
    return found


def _symbols(warehouse: Warehouse, step: Step) -> list[str]:
    query = " union ".join(f"select distinct symbol from {table}" for table in inputs_with(step, "symbol"))
    if not query or step.table not in tables_with("symbol"):
        return []
    return [symbol for (symbol,) in warehouse.rows(f"{query} order by 1") if symbol]


def _days(warehouse: Warehouse) -> list[date]:
    query = "select trade_date from staging.chain_days union select trade_date from staging.bars order by 1"
    return [day for (day,) in warehouse.rows(query)]
