"""The graph that Dagster shows: an asset for each table, its parents, and the checks on it."""

from collections.abc import Sequence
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
ORDERS = dg.AssetKey(["rules", "orders"])
# The assets that are partitioned by day, each with the table that stands for it.
DAILY_TABLES = {FILES: "source_files", CHAINS: "options", "signals": "signals"}

TABLE_ASSETS = list(INPUTS)  # Each step is an asset, and comes after its parents.
_GROUPS = {FILES: "sources", CHAINS: "chains", **{step.table: step.group for step in STEPS}}
# By six in the morning, each weekday's files should have been published.
_BY_MORNING = dg.FreshnessPolicy.cron("0 6 * * 2-6", lower_bound_delta=timedelta(hours=12), timezone=TIMEZONE)


def asset_specs(partitions: dg.PartitionsDefinition, metrics: Sequence[Metric] = ()) -> list[dg.AssetSpec]:
    """Declare an asset for each table, for each of the user's metrics, and for the published file."""
    tables = [_table_spec(asset, partitions) for asset in TABLE_ASSETS]
    warehouse = dg.AssetSpec(
        WAREHOUSE,
        deps=_leaf_assets(),
        group_name="publication",
        kinds={"duckdb"},
        description=PURPOSES[WAREHOUSE],
        freshness_policy=_BY_MORNING,
        skippable=True,
    )
    return [*tables, *_metric_specs(metrics), warehouse]


def key_of_metric(name: str) -> dg.AssetKey:
    """Return the metric's name as its key, or metrics/NAME if Dagster keeps that name for itself or for a check."""
    names_of_checks = {f"{spec.asset_key.path[0]}_{spec.name}" for spec in check_specs()}
    if name in names_of_checks or not _is_allowed_by_dagster(name):
        return dg.AssetKey(["metrics", name])
    return dg.AssetKey(name)


def check_specs() -> list[dg.AssetCheckSpec]:
    """Declare each check once on every asset whose tables it examines."""
    specs = []
    for check in all_checks():
        assets = dict.fromkeys(step_of(table) for table in check.tables)
        for asset in assets:
            spec = dg.AssetCheckSpec(check.name, asset=asset, description=check.description, blocking=check.is_blocking)
            specs.append(spec)
    return specs


def _table_spec(asset: str, partitions: dg.PartitionsDefinition) -> dg.AssetSpec:
    return dg.AssetSpec(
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


def _metric_specs(metrics: Sequence[Metric]) -> list[dg.AssetSpec]:
    runnable = {metric.name: metric for metric in metrics if not metric.problem}
    built_in_tables = [table for table in declared_tables() if step_of(table) in INPUTS]
    readable_tables = [*runnable, *built_in_tables]

    def key_of(table: str) -> dg.AssetKey:
        return key_of_metric(table) if table in runnable else dg.AssetKey(step_of(table))

    specs = []
    for name, metric in runnable.items():
        parents = {key_of(table) for table in metric.reads(readable_tables)}
        spec = dg.AssetSpec(
            key_of_metric(name),
            deps=sorted(parents),
            group_name="metrics",
            kinds={"duckdb"},
            description=f"Your own metric, from metrics/{name}.sql.",
            skippable=True,
        )
        specs.append(spec)
    return specs


def _is_allowed_by_dagster(name: str) -> bool:
    """Find out by defining an empty op of that name, since Dagster does not publish its reserved words."""
    try:
        dg.op(name=name)(lambda: None)
    except dg.DagsterInvalidDefinitionError:
        return False
    return True


def _leaf_assets() -> list[str]:
    """List the tables that no other table reads. Every other table reaches the warehouse through them."""
    leaves = set(TABLE_ASSETS)
    for asset in TABLE_ASSETS:
        leaves.difference_update(parents_of(asset))
    return sorted(leaves)


def _description_of(asset: str) -> str:
    grain = declared_tables()[asset].description if asset in declared_tables() else ""
    return f"{PURPOSES[asset]} {grain}".strip()
