"""Which step fills each table, and which steps it waits for. It all follows from the inputs that the steps declare."""

from collections.abc import Iterable
from functools import cache

from pipelines.stages.chains import update as chains
from pipelines.stages.chains.day import TABLES as CHAIN_TABLES
from pipelines.stages.chains.storing import STEP as CHAINS
from pipelines.stages.registry import AFTER_CHAINS, BEFORE_CHAINS

FILES = "bhavcopy"  # the step that catalogues raw/, and stages the rows of its files

# Each step comes after its parents.
INPUTS = {
    FILES: (),
    **{step.table: step.inputs for step in BEFORE_CHAINS},
    CHAINS: chains.INPUTS,
    **{step.table: step.inputs for step in AFTER_CHAINS},
}
_VIEWS_OF_FILES = ("source_files", "set_aside_rows")


def step_of(table: str) -> str:
    """Most steps have the name of the table that they fill."""
    if table in CHAIN_TABLES:
        return CHAINS
    if table.startswith("staging.") or table in _VIEWS_OF_FILES:
        return FILES
    return table


def parents_of(step: str) -> list[str]:
    return sorted({step_of(table) for table in INPUTS[step]})


@cache
def ancestors_of(step: str) -> frozenset[str]:
    parents = frozenset(parents_of(step))
    return parents.union(*map(ancestors_of, parents))


def steps_needed_for(tables: Iterable[str]) -> frozenset[str]:
    """The steps that fill these tables, and every step before them."""
    steps = frozenset(map(step_of, tables))
    return steps.union(*map(ancestors_of, steps))
