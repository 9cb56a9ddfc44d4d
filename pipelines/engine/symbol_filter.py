"""Showing a step the rows of some symbols alone."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

import duckdb

from pipelines.engine.step import Step
from pipelines.warehouse.schema import bare_name, literal, tables_with
from pipelines.warehouse.store import Warehouse


def inputs_with(step: Step, *columns: str) -> list[str]:
    return [table for table in tables_with(*columns) if table in step.inputs]


@contextmanager
def only_symbols(warehouse: Warehouse, tables: list[str], symbols: Collection[str]) -> Iterator[None]:
    """A temporary view hides each table from any query that names it without a schema."""
    listed = ", ".join(["null", *map(literal, symbols)])
    for table in tables:
        warehouse.rows(f"create temp view {bare_name(table)} as from warehouse.{table} where symbol in ({listed})")
    try:
        yield
    finally:
        for table in tables:
            with suppress(duckdb.TransactionException):  # A failed transaction takes its views with it.
                warehouse.rows(f"drop view temp.{bare_name(table)}")


def with_other_names(warehouse: Warehouse, symbols: Collection[str]) -> set[str]:
    """And every symbol that renames join to them."""
    return joined_by(warehouse.rows("select symbol, latest_symbol from former_symbols"), symbols)


def joined_by(renames: list[tuple[str, ...]], symbols: Collection[str]) -> set[str]:
    found = set(symbols)
    while more := {name for pair in renames if not found.isdisjoint(pair) for name in pair} - found:
        found |= more
    return found
