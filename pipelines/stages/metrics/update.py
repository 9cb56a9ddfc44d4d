"""Brings each metric's table up to date. One that fails is named and left without a table, and the run goes on."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import duckdb

from pipelines.common.bundled import digest
from pipelines.common.errors import NsevolError
from pipelines.common.terminal import note
from pipelines.queries.conditions import LATER_COLUMNS, condition_columns
from pipelines.queries.rows import interruptibly, refuse_all_but_queries
from pipelines.stages.metrics.files import NAME, Metric, UnreadableFolder, read_metrics
from pipelines.stages.metrics.look_ahead import how_it_looks_ahead
from pipelines.stages.metrics.syntax import without_comments
from pipelines.warehouse.error_causes import is_damage, is_full_disk, is_interrupt
from pipelines.warehouse.store import Warehouse

_KEYS = ("trade_date", "symbol")
_MOST_SECONDS = 600  # for one metric, so that a runaway query cannot hold back the evening
_TRY_AGAIN = ""  # in place of a query's digest
_MISTAKES = (duckdb.ParserException, duckdb.BinderException, duckdb.CatalogException)  # They are in the query itself.


class Outcome(NamedTuple):
    computed: list[str]
    problems: list[str]  # that make the run a failure


class _MayPass(NsevolError):
    """The same query may work next time, as when a file that it reads was away, or memory was short."""


def update_metrics(warehouse: Warehouse) -> Outcome:
    """Each is computed whole, whenever the warehouse or any query has changed."""
    try:
        metrics = read_metrics(warehouse.home)
    except UnreadableFolder as problem:
        if warehouse.has_draft:  # They are behind, and are computed as soon as they can be read.
            with warehouse.transaction():
                warehouse.rows("update metric_files set digest = $never", never=_TRY_AGAIN)
        return Outcome([], [str(problem)])
    stored = dict(warehouse.rows("select name, digest from metric_files"))
    is_stale = stored != {metric.name: digest(*metric) for metric in metrics} or warehouse.has_draft
    computed = _compute_all(warehouse, metrics) if is_stale and (metrics or stored) else []
    for name, error, ahead in warehouse.rows("select name, error, looks_ahead from metric_files order by name"):
        if error or ahead:
            said = f"it is left out, because {error}" if error else f"backtests will refuse it, because {ahead}"
            note(f"{warehouse.home.metrics / name}.sql: {said}.", "yellow")
    return Outcome(computed, [])


def _compute_all(warehouse: Warehouse, metrics: list[Metric]) -> list[str]:
    with warehouse.transaction():
        _join_to_conditions(warehouse, [])
        for (name,) in warehouse.rows("select name from metric_files where error is null"):
            warehouse.rows(f'drop table if exists "{name}"')
        warehouse.rows("delete from metric_files")
    taken = set(condition_columns(warehouse.connection)).difference(LATER_COLUMNS)
    made: list[str] = []
    ahead: list[str] = []
    for metric in metrics:
        try:
            with _explained(), warehouse.transaction():
                work = partial(_compute, warehouse, metric, taken, made, ahead)
                columns, how = interruptibly(warehouse.connection, work, _MOST_SECONDS)
                _record(warehouse, metric, digest(*metric), columns=columns, ahead=how, error=None)
        except NsevolError as problem:
            stamp = _TRY_AGAIN if isinstance(problem, _MayPass) else digest(*metric)
            with warehouse.transaction():
                _record(warehouse, metric, stamp, columns=[], ahead=None, error=str(problem).rstrip("."))
            continue
        taken.update(columns)
        made.append(metric.name)
        if how:
            ahead.append(metric.name)
    with warehouse.transaction():
        _join_to_conditions(warehouse, made)
    return made


def _compute(
    warehouse: Warehouse, metric: Metric, taken: set[str], made: list[str], ahead: list[str]
) -> tuple[list[str], str | None]:
    """Makes its table. Returns its own columns, and how it looks ahead if it does."""
    query, columns = _checked_query(warehouse, metric, taken)
    warehouse.rows(f'create table "{metric.name}" as {query} order by trade_date, symbol')
    _refuse_repeats(warehouse, metric.name)
    return columns, how_it_looks_ahead(warehouse, metric, query, made, ahead)


@contextmanager
def _explained() -> Iterator[None]:
    """Whatever is the query's fault becomes an NsevolError. A full disk or a damaged file still stops the run."""
    try:
        yield
    except TimeoutError:
        raise _MayPass(f"it took over {_MOST_SECONDS} seconds") from None
    except duckdb.Error as error:
        if is_interrupt(error) or is_full_disk(error) or is_damage(error):
            raise
        first = error.__context__ if isinstance(error.__context__, duckdb.Error) else error
        cause = " ".join(str(first).partition("\nLINE")[0].split())[:300]
        kind = NsevolError if isinstance(first, _MISTAKES) else _MayPass
        raise kind(f"its query failed ({cause})") from None


def _checked_query(warehouse: Warehouse, metric: Metric, taken: set[str]) -> tuple[str, list[str]]:
    """With its keys typed, and NULL for NaN, which SQL would take for the largest number. And its other columns."""
    if metric.problem:
        raise NsevolError(metric.problem)
    try:
        refuse_all_but_queries(warehouse.connection, metric.query)
    except NsevolError:
        raise NsevolError("the file must hold one query, and nothing else") from None
    query = without_comments(metric.query)
    types = {name.lower(): type for name, type, *_ in warehouse.rows(f"describe from (\n{query}\n)")}
    columns = [name for name in types if name not in _KEYS]
    if len(columns) != len(types) - len(_KEYS) or not columns:
        raise NsevolError(f"it must return trade_date, symbol and its own columns, and it returns {', '.join(types)}")
    for name in columns:
        if name in taken or not NAME.fullmatch(name):
            raise NsevolError(
                f"the name of its column {name} is taken by conditions, or is no plain name. Give it another with AS"
            )
    chosen = (
        f'if(isfinite("{name}"), "{name}", null) as "{name}"' if types[name] in ("DOUBLE", "FLOAT") else f'"{name}"'
        for name in columns
    )
    return (
        f"select trade_date::date as trade_date, symbol::varchar as symbol, {', '.join(chosen)} from (\n{query}\n)",
        columns,
    )


def _refuse_repeats(warehouse: Warehouse, table: str) -> None:
    query = f"""select trade_date, symbol from "{table}" group by all
                having count(*) > 1 or trade_date is null or symbol is null order by all limit 1"""
    for day, symbol in warehouse.rows(query):
        raise NsevolError(f"it must have at most one row for each day and symbol, and does not for {symbol} on {day}")


def _record(
    warehouse: Warehouse, metric: Metric, stamp: str, *, columns: list[str], ahead: str | None, error: str | None
) -> None:
    values = {"name": metric.name, "digest": stamp, "columns": columns, "ahead": ahead, "error": error}
    warehouse.rows("insert into metric_files values ($name, $digest, $columns, $ahead, $error)", **values)


def _join_to_conditions(warehouse: Warehouse, tables: list[str]) -> None:
    joins = "".join(f' left join "{table}" using (trade_date, symbol)' for table in tables)
    warehouse.rows(f"create or replace view own_metrics as from (select trade_date, symbol from signals){joins}")
