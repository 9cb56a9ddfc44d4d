"""The graph that Dagster shows: an asset for each table, its parents, and the checks on it."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

import dagster as dg

from pipelines.common.versions import VERSIONS
from pipelines.engine.checks import all_checks
from pipelines.market.calendar import TIMEZONE
from pipelines.orchestration.descriptions import PURPOSES
from pipelines.orchestration.metadata import schema_of
from pipelines.stages.chains.storing import STEP as CHAINS
from pipelines.stages.lineage import FILES, INPUTS, parents_of, step_of
from pipelines.stages.metrics.files import Metric
from pipelines.stages.registry import STEPS
from pipelines.warehouse.schema import declared_tables

WAREHOUSE = "warehouse"
# The assets that are partitioned by day, each with the table that stands for it.
DAILY_TABLES = {FILES: "source_files", CHAINS: "options", "signals": "signals"}

TABLE_ASSETS = list(INPUTS)  # Each step is an asset, and comes after its parents.
_GROUPS = {FILES: "sources", CHAINS: "chains", **{step.table: step.group for step in STEPS}}
# By six in the morning, each weekday's files should have been published.
_BY_MORNING = dg.FreshnessPolicy.cron("0 6 * * 2-6", lower_bound_delta=timedelta(hours=12), timezone=TIMEZONE)


def asset_specs(partitions: dg.PartitionsDefinition, metrics: Sequence[Metric] = ()) -> list[dg.AssetSpec]:
    runnable = {metric.name: metric for metric in metrics if not metric.problem}
    readable = [*runnable, *(table for table in declared_tables() if step_of(table) in INPUTS)]

    def key_of(table: str) -> dg.AssetKey:
        return key_of_metric(table) if table in runnable else dg.AssetKey(step_of(table))

    own = [
        dg.AssetSpec(
            key_of_metric(name),
            deps=sorted({key_of(table) for table in metric.reads(readable)}),
            group_name="metrics",
            kinds={"duckdb"},
            description=f"Your own metric, from metrics/{name}.sql.",
            skippable=True,
        )
        for name, metric in runnable.items()
    ]
    tables = [
        dg.AssetSpec(
            asset,
            deps=parents_of(asset),
            group_name=_GROUPS[asset],
            kinds={"csv" if asset == FILES else "duckdb"},
            description=_description_of(asset),
            metadata=schema_of(DAILY_TABLES.get(asset, asset)),
            code_version=str(VERSIONS[asset]),
            partitions_def=partitions if asset in DAILY_TABLES else None,
            skippable=True,
        )
        for asset in TABLE_ASSETS
    ]
    warehouse = dg.AssetSpec(
        WAREHOUSE,
        deps=_leaves(TABLE_ASSETS),
        group_name="publication",
        kinds={"duckdb"},
        description=PURPOSES[WAREHOUSE],
        freshness_policy=_BY_MORNING,
        skippable=True,
    )
    return [*tables, *own, warehouse]


def key_of_metric(name: str) -> dg.AssetKey:
    """Its own name, unless Dagster keeps that for itself or for one of our checks. It is then metrics/NAME."""
    try:
        dg.op(name=name)(lambda: None)
    except dg.DagsterInvalidDefinitionError:
        return dg.AssetKey(["metrics", name])
    is_taken = name in {f"{spec.asset_key.path[0]}_{spec.name}" for spec in check_specs()}
    return dg.AssetKey(["metrics", name] if is_taken else name)


def check_specs() -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(check.name, asset=asset, description=check.description, blocking=check.is_blocking)
        for check in all_checks()
        for asset in dict.fromkeys(map(step_of, check.tables))
    ]


def _leaves(assets: Iterable[str]) -> list[str]:
    """Those that no other asset reads. Every other table reaches the warehouse through them."""
    return sorted(set(assets).difference(*map(parents_of, assets)))


def _description_of(asset: str) -> str:
    grain = declared_tables()[asset].description if asset in declared_tables() else ""
    return f"{PURPOSES[asset]} {grain}".strip()
