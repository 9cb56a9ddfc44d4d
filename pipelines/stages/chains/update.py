"""Finds the days whose chains are out of date, computes them on the workers, and loads them."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import groupby
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from pipelines.bundled import digest, sql_text
from pipelines.home import Home
from pipelines.settings import Model, Settings
from pipelines.sources.parts import load_table, read_parts
from pipelines.sources.survey import survey
from pipelines.stages.chains.day import TABLES, chain_tables
from pipelines.stages.chains.expiries import Surroundings
from pipelines.stages.chains.merging import merge_files
from pipelines.stages.files.holidays import listed_holidays
from pipelines.stages.step import fingerprint
from pipelines.terminal import track
from pipelines.warehouse.changes import mark_current, record_change, staleness
from pipelines.warehouse.faults import described, is_of_the_data
from pipelines.warehouse.store import Warehouse
from pipelines.workers import Workers

STEP = "option_chains"
INPUTS = ("staging.contracts", "staging.bars", "staging.holidays", "rates")
SECTIONS = ("model",)
# Several of DuckDB's row groups, so that it compresses them straight into the file.
_CONTRACTS_PER_TRANSACTION = 600_000
_BATCHES_PER_CHECKPOINT = 8


class DayFiles(NamedTuple):
    """A row of sql/stages/chain_inputs.sql."""

    day: date
    bhavcopies: list[str]  # part ids, the best first
    histories: list[str]
    is_whole: bool
    lacks_spot: bool
    rate: float

    @property
    def file_keys(self) -> set[str]:
        return {part_id.partition("-")[0] for part_id in self.bhavcopies + self.histories}


@dataclass(frozen=True)
class DayInputs:
    """Everything that a day's chains depend on."""

    files: DayFiles
    surroundings: Surroundings
    model: Model
    methods: str

    @property
    def day(self) -> date:
        return self.files.day

    @property
    def fingerprint(self) -> str:
        return digest(self.files, self.surroundings, self.methods)


@dataclass(frozen=True)
class DayResult:
    day: date
    fingerprint: str
    contracts: int = 0
    tables: dict[str, pa.Table] = field(default_factory=dict)
    error: str | None = None


def invalidate(warehouse: Warehouse, first: date, last: date) -> None:
    """Have these days computed again, whether or not anything about them has changed."""
    with warehouse.transaction():
        warehouse.rows(
            "update staging.chain_days set fingerprint = '' where trade_date between $first and $last",
            first=first,
            last=last,
        )
        record_change(warehouse, "staging.contracts", first)


def update_chains(warehouse: Warehouse, workers: Workers, settings: Settings) -> list[date]:
    """Returns the days computed. A late rate file or a new setting can make any day stale, so all are considered."""
    methods = fingerprint(__name__, settings, SECTIONS)
    since = staleness(warehouse, STEP, INPUTS, methods).since
    if since is None:
        return []
    stored = dict(
        warehouse.rows("select trade_date, fingerprint from staging.chain_days where trade_date >= $since", since=since)
    )
    offered = [DayFiles(*row) for row in warehouse.rows(sql_text("stages/chain_inputs"), since=since)]
    with_inputs = partial(_with_inputs, warehouse, settings.model, methods)
    computed = with_inputs([files for files in offered if files.day in stored])
    current = {inputs.day for inputs in computed if inputs.fingerprint == stored[inputs.day]}
    stale = [files for files in offered if files.day not in current]
    if gone := stored.keys() - {files.day for files in offered}:
        with warehouse.transaction():
            _delete(warehouse, sorted(gone))
    sound = _read_again(warehouse.home, workers, {key for files in stale for key in files.file_keys})
    # A day whose file is damaged stays as it is, and is looked at again by every run until that is mended.
    stale, waiting = [files for files in stale if files.file_keys <= sound], len(stale)
    results = workers.map(partial(compute_day, warehouse.home), with_inputs(stale))
    batches = _batches(track(results, "Computing option chains", len(stale)), len(stale))
    for number, batch in enumerate(batches, start=1):
        _store(warehouse, batch, stored)
        if number % _BATCHES_PER_CHECKPOINT == 0:
            warehouse.checkpoint()
    with warehouse.transaction():
        mark_current(warehouse, STEP, methods if len(stale) == waiting else "")
    return [files.day for files in stale]


def compute_day(home: Home, inputs: DayInputs) -> DayResult:
    bhavcopies, histories = (
        [load_table(home, part_id, inputs.day) for part_id in part_ids]
        for part_ids in (inputs.files.bhavcopies, inputs.files.histories)
    )
    try:
        merged = merge_files(bhavcopies, histories, is_whole=inputs.files.is_whole)
        tables = chain_tables(merged, inputs.surroundings, inputs.model)
    except Exception as error:  # One bad day must not cost the others.
        if not is_of_the_data(error):
            raise
        return DayResult(inputs.day, inputs.fingerprint, error=f"could not be computed: {described(error)}")
    return DayResult(inputs.day, inputs.fingerprint, merged.num_rows, tables)


def _with_inputs(warehouse: Warehouse, model: Model, methods: str, days: list[DayFiles]) -> Iterator[DayInputs]:
    """A month at a time, since years of closes would fill the memory."""
    holidays = listed_holidays(warehouse)
    for _, of_month in groupby(days, lambda files: files.day.replace(day=1)):
        month = list(of_month)
        wanted = [files.day for files in month if files.lacks_spot]
        spots = warehouse.rows(sql_text("stages/spots"), first=wanted[0], last=wanted[-1]) if wanted else []
        closes = {day: dict(zip(symbols, prices, strict=True)) for day, symbols, prices in spots if day in wanted}
        for files in month:
            ahead = [holiday for holiday in holidays if holiday > files.day]
            yield DayInputs(files, Surroundings(files.rate, closes.get(files.day, {}), ahead), model, methods)


def _read_again(home: Home, workers: Workers, file_keys: set[str]) -> set[str]:
    """Each file is read once here, however many days it holds. Returns the keys of those that are sound."""
    files = [file for file in survey(home).files if file.key in file_keys] if file_keys else []
    for _ in workers.map(partial(read_parts, home), files):
        pass
    return {file.key for file in files}


def _batches(results: Iterable[DayResult], count: int) -> Iterator[list[DayResult]]:
    """A short remainder joins the last batch, since storing even a few days has a large fixed cost."""
    batch: list[DayResult] = []
    for done, result in enumerate(results, start=1):
        batch.append(result)
        if sum(day.contracts for day in batch) >= _CONTRACTS_PER_TRANSACTION and 3 * (count - done) > len(batch):
            yield batch
            batch = []
    if batch:
        yield batch


def _store(warehouse: Warehouse, batch: list[DayResult], stored: Collection[date]) -> None:
    """Where the batch cannot be stored, each day is tried alone, and one that fails is recorded as that."""
    try:
        with warehouse.transaction():
            _delete(warehouse, [result.day for result in batch if result.day in stored])
            _load(warehouse, batch)
    except Exception as error:
        if not is_of_the_data(error) or not any(result.tables for result in batch):
            raise
        alone = DayResult(batch[0].day, batch[0].fingerprint, error=f"could not be stored: {described(error)}")
        for result in batch if len(batch) > 1 else [alone]:
            _store(warehouse, [result], stored)
    else:
        warehouse.failures.extend(f"{result.day} {result.error}" for result in batch if result.error)


def _delete(warehouse: Warehouse, days: list[date]) -> None:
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
    ledger = [(result.day, result.fingerprint, result.contracts, result.error) for result in batch]
    warehouse.insert(
        "staging.chain_days", pd.DataFrame(ledger, columns=["trade_date", "fingerprint", "contracts", "error"])
    )
