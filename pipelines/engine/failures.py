"""The record of what could not be computed. Every run tries those symbols and days again."""

from collections.abc import Iterable
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from pipelines.common.errors import NsevolError
from pipelines.engine.changes import Span
from pipelines.warehouse.store import Warehouse


class Failure(NamedTuple):
    step: str
    symbol: str | None  # None stands for every symbol.
    span: Span
    error: str

    def __str__(self) -> str:
        symbol = f" for {self.symbol}" if self.symbol else ""
        day = f" on {self.span.first}" if self.span.first == self.span.last else ""
        return f"{self.step} could not be computed{symbol}{day}: {self.error}"


class StepFailed(NsevolError):
    """A failure that does not belong to a few symbols or days."""

    def __init__(self, step: str, error: str) -> None:
        super().__init__(
            f"{step} could not be computed: {error}\nNothing was published, and the warehouse is as it was. "
            "Run again. If the error stays, check the installation or report it."
        )


def is_few(count: int, total: int) -> bool:
    """Whether so many failing symbols, days or files point to the data, and not to the program."""
    return count < total and count <= max(3, total // 10)


def stored_failures(connection: DuckDBPyConnection, step: str | None = None) -> list[Failure]:
    query = """select step, symbol, first_date, last_date, detail from staging.failures
               where step = coalesce(?, step) order by all"""
    rows = connection.execute(query, [step]).fetchall()
    return [Failure(name, symbol, Span(first, last), error) for name, symbol, first, last, error in rows]


def replace_failures(warehouse: Warehouse, step: str, failures: Iterable[Failure]) -> None:
    warehouse.rows("delete from staging.failures where step = $step", step=step)
    for failure in failures:
        row = {"step": step, "symbol": failure.symbol, "error": failure.error, **failure.span.bounds}
        warehouse.rows("insert into staging.failures values ($step, $symbol, $first, $last, $error)", **row)
