"""A worker's task: from the files of some days to their chain tables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.common.bundled import digest
from pipelines.common.home import Home
from pipelines.common.settings import Model
from pipelines.sources.parse_cache import load_table
from pipelines.stages.chains.closing_window import with_settlement_rule
from pipelines.stages.chains.contracts import with_actual_expiries
from pipelines.stages.chains.day import chain_tables
from pipelines.stages.chains.expiries import Surroundings
from pipelines.stages.chains.merging import merge_files
from pipelines.stages.chains.storing import DayResult
from pipelines.warehouse.error_causes import described, is_data_error

# A day of the whole market has about this many contracts. A much smaller one costs as many calls into numpy.
_CONTRACTS_AT_ONCE = 45_000
_DAYS_AT_ONCE = 40


class DayFiles(NamedTuple):
    """A row of sql/stages/chain_inputs.sql."""

    day: date
    bhavcopies: list[str]  # part ids, the best first
    histories: list[str]
    is_whole: bool
    lacks_spot: bool
    rate: float
    size: int  # roughly, in contracts

    @property
    def file_keys(self) -> set[str]:
        return {part_id.partition("-")[0] for part_id in self.bhavcopies + self.histories}


@dataclass(frozen=True)
class DayInputs:
    """Everything that a day's chains depend on."""

    files: DayFiles
    surroundings: Surroundings
    model: Model
    methods: str  # a fingerprint of the model, the symbols and the version
    symbols: list[str] | None = None  # None stands for all.

    @property
    def day(self) -> date:
        return self.files.day

    @property
    def fingerprint(self) -> str:
        return digest(self.files, self.surroundings, self.methods)


class _Loaded(NamedTuple):
    """A day's rows in each of its DayFiles."""

    bhavcopies: list[pa.Table]
    histories: list[pa.Table]


def in_groups(days: Iterable[DayInputs]) -> Iterator[list[DayInputs]]:
    group: list[DayInputs] = []
    for inputs in days:
        is_full = len(group) == _DAYS_AT_ONCE or sum(each.files.size for each in (*group, inputs)) > _CONTRACTS_AT_ONCE
        if group and is_full:
            yield group
            group = []
        group.append(inputs)
    if group:
        yield group


def compute_days(home: Home, days: list[DayInputs]) -> list[DayResult]:
    loaded = [_load(home, inputs.files) for inputs in days]
    try:
        return _computed(days, loaded)
    except Exception as error:  # One bad day must not cost the others.
        if not is_data_error(error):
            raise
        if len(days) > 1:
            return [result for inputs in days for result in compute_days(home, [inputs])]
        return [DayResult(days[0].day, error=described(error))]


def _computed(days: list[DayInputs], loaded: list[_Loaded]) -> list[DayResult]:
    contracts = {inputs.day: _contracts_of(inputs, rows) for inputs, rows in zip(days, loaded, strict=True)}
    listed = [inputs for inputs in days if len(contracts[inputs.day])]
    tables_by_day: dict[date, dict[str, pa.Table]] = {inputs.day: {} for inputs in days}
    if listed:
        surroundings = [inputs.surroundings for inputs in listed]
        tables = chain_tables([contracts[inputs.day] for inputs in listed], surroundings, days[0].model)
        for name, table in tables.items():
            for inputs, rows in zip(listed, _by_day(table, listed), strict=True):
                tables_by_day[inputs.day][name] = rows
    return [
        DayResult(
            day=inputs.day,
            fingerprint=inputs.fingerprint,
            contracts=len(contracts[inputs.day]),
            tables=tables_by_day[inputs.day],
        )
        for inputs in days
    ]


def _contracts_of(inputs: DayInputs, loaded: _Loaded) -> pa.Table:
    merged = merge_files(loaded.bhavcopies, loaded.histories, is_whole=inputs.files.is_whole)
    contracts = with_settlement_rule(with_actual_expiries(merged, inputs.surroundings.calendar))
    return _only_of(inputs.symbols, contracts)


def _only_of(symbols: list[str] | None, contracts: pa.Table) -> pa.Table:
    return contracts.filter(pc.is_in(contracts["symbol"], pa.array(symbols))) if symbols else contracts


def _load(home: Home, files: DayFiles) -> _Loaded:
    return _Loaded(
        bhavcopies=[load_table(home, part_id, files.day) for part_id in files.bhavcopies],
        histories=[load_table(home, part_id, files.day) for part_id in files.histories],
    )


def _by_day(table: pa.Table, days: list[DayInputs]) -> list[pa.Table]:
    dates = np.array([inputs.day for inputs in days], "M8[D]").astype(np.int32)
    starts = table["trade_date"].cast(pa.int32()).to_numpy().searchsorted(dates)
    return [table[start:stop] for start, stop in zip(starts, [*starts[1:], len(table)], strict=True)]
