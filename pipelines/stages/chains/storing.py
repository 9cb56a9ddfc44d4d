"""Writes computed days into the chain tables."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

import pandas as pd
import pyarrow as pa

from pipelines.engine.changes import mark_current, record_change
from pipelines.stages.chains.day import TABLES
from pipelines.warehouse.error_causes import described, is_data_error
from pipelines.warehouse.store import Warehouse

STEP = "option_chains"
# Several of DuckDB's row groups, so that it compresses them straight into the file.
_CONTRACTS_PER_TRANSACTION = 600_000


@dataclass(frozen=True)
class DayResult:
    day: date
    fingerprint: str = ""  # A day that failed has none, so it is never taken to be up to date.
    contracts: int = 0
    tables: dict[str, pa.Table] = field(default_factory=dict)
    error: str | None = None


def in_batches(results: Iterable[DayResult], count: int) -> Iterator[list[DayResult]]:
    """A short remainder joins the last batch, since storing even a few days has a large fixed cost."""
    batch: list[DayResult] = []
    for done, result in enumerate(results, start=1):
        batch.append(result)
        if sum(day.contracts for day in batch) >= _CONTRACTS_PER_TRANSACTION and 3 * (count - done) > len(batch):
            yield batch
            batch = []
    if batch:
        yield batch


def store_days(warehouse: Warehouse, batch: list[DayResult], errors: Mapping[date, str | None]) -> dict[date, str]:
    """Returns why any day failed. `errors` has each stored day: with its error, or with None if it has rows."""
    # A day that fails keeps any rows that it has.
    news = [day for day in batch if not day.error or errors.get(day.day, "") not in (None, _verdict(day))]
    try:
        if news:
            with warehouse.transaction():
                delete_days(warehouse, [result.day for result in news if result.day in errors])
                _load(warehouse, news)
                mark_current(warehouse, STEP, "")  # If the run stops here, the next one looks at every day.
    except Exception as error:
        if not is_data_error(error) or not any(result.tables for result in batch):
            raise
        singly = batch if len(batch) > 1 else [DayResult(batch[0].day, error=described(error))]
        return {day: why for result in singly for day, why in store_days(warehouse, [result], errors).items()}
    return {result.day: result.error for result in batch if result.error}


def _verdict(result: DayResult) -> str | None:
    return result.error and f"could not be computed: {result.error}"


def delete_days(warehouse: Warehouse, days: list[date]) -> None:
    for table in (*TABLES, "staging.chain_days") if days else ():
        warehouse.rows(
            f"delete from {table} where trade_date between $first and $last and trade_date in $days",
            first=days[0],
            last=days[-1],
            days=days,
        )
        record_change(warehouse, table, days[0])


def _load(warehouse: Warehouse, batch: list[DayResult]) -> None:
    for table in TABLES:
        if days := [result.tables[table] for result in batch if result.tables]:
            warehouse.insert(table, pa.concat_tables(days))
        record_change(warehouse, table, batch[0].day)
    ledger = [(result.day, result.fingerprint, result.contracts, _verdict(result)) for result in batch]
    warehouse.insert(
        "staging.chain_days", pd.DataFrame(ledger, columns=["trade_date", "fingerprint", "contracts", "error"])
    )
