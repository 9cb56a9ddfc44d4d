"""Which assets each asset depends on, from the tables that its step reads."""

from collections.abc import Iterable
from functools import cache

from pipelines.stages.chains import update as chains
from pipelines.stages.chains.day import TABLES as CHAIN_TABLES
from pipelines.stages.registry import STEPS

INPUTS = {chains.STEP: chains.INPUTS, **{step.table: step.inputs for step in STEPS}}


def deps_of(tables: Iterable[str]) -> list[str]:
    """Only those that the others do not imply. Dagster lists every partition for each edge from a partitioned asset."""
    parents = set(map(_asset_of, tables))
    return sorted(parents.difference(*map(_ancestors, parents)))


def _asset_of(table: str) -> str:
    return chains.STEP if table in CHAIN_TABLES else "bhavcopy" if table.startswith("staging.") else table


@cache
def _ancestors(asset: str) -> frozenset[str]:
    parents = frozenset(map(_asset_of, INPUTS.get(asset, ())))
    return parents.union(*map(_ancestors, parents))
