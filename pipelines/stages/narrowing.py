"""Showing a step the rows of some symbols alone."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

import duckdb

from pipelines.stages.step import Step
from pipelines.warehouse.schema import declared_tables, literal
from pipelines.warehouse.store import Warehouse


def inputs_with(step: Step, *columns: str) -> list[str]:
    public = (declared_tables()[name] for name in step.inputs if "." not in name)
    return [table.name for table in public if set(columns) <= {column[0] for column in table.columns}]


@contextmanager
def showing(warehouse: Warehouse, tables: list[str], symbols: Collection[str]) -> Iterator[None]:
    """A temporary view hides the table of its name."""
    for table in tables:
        warehouse.rows(f"create temp view {table} as from warehouse.main.{table} where {_is_among(symbols)}")
    try:
        yield
    finally:
        for table in tables:
            with suppress(duckdb.TransactionException):  # A failed transaction takes its views with it.
                warehouse.rows(f"drop view temp.{table}")


@contextmanager
def showing_companies(warehouse: Warehouse, step: Step, symbols: Collection[str]) -> Iterator[None]:
    """Narrows every input that is by day and symbol, staged ones too. Use it within a transaction."""
    warehouse.rows(f"create or replace temp macro is_shown(symbol) as {_is_among(symbols)}")
    with showing(warehouse, inputs_with(step, "symbol", "trade_date"), symbols):
        yield
    warehouse.rows("create or replace temp macro is_shown(symbol) as true")  # After an error, the rollback does this.


def with_other_names(warehouse: Warehouse, symbols: Collection[str]) -> set[str]:
    """And every symbol that renames join to them."""
    renames, found = warehouse.rows("select symbol, latest_symbol from former_symbols"), set(symbols)
    while more := {name for pair in renames if not found.isdisjoint(pair) for name in pair} - found:
        found |= more
    return found


def _is_among(symbols: Collection[str]) -> str:
    return f"symbol in ({', '.join(['null', *map(literal, symbols)])})"
