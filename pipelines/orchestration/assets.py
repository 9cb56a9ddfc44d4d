"""Thin assets: each resolves its dates, calls a stage and reports."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import dagster as dg

from pipelines.orchestration.metadata import contents_of, description_of, schema_of
from pipelines.orchestration.partitions import DAILY, IN_RANGES, days_of, is_partition
from pipelines.orchestration.session import Session
from pipelines.report.evening import refresh_latest
from pipelines.stages import publication
from pipelines.stages.catalog import update_catalog
from pipelines.stages.chains import update as chains
from pipelines.stages.chains.day import TABLES as CHAIN_TABLES
from pipelines.stages.downloads import download_days
from pipelines.stages.registry import STEPS
from pipelines.stages.step import Step, refresh
from pipelines.warehouse.checks import all_checks

STOPPED = "downloads_stopped"


class Fetch(dg.Config):
    offline: bool = False
    force: bool = False


def _asset_of(table: str) -> str:
    return chains.STEP if table in CHAIN_TABLES else "bhavcopy" if table.startswith("staging.") else table


_INPUTS = {chains.STEP: chains.INPUTS, **{step.table: step.inputs for step in STEPS}}


@cache
def _ancestors(asset: str) -> frozenset[str]:
    parents = frozenset(map(_asset_of, _INPUTS.get(asset, ())))
    return parents.union(*map(_ancestors, parents))


def _deps(tables: tuple[str, ...]) -> list[str]:
    """Only those that the others do not imply. Dagster lists every partition for each edge from a partitioned asset."""
    parents = set(map(_asset_of, tables))
    return sorted(parents.difference(*map(_ancestors, parents)))


@dg.asset(
    partitions_def=DAILY,
    backfill_policy=IN_RANGES,
    group_name="sources",
    kinds={"csv"},
    metadata=schema_of("source_files"),
)
def bhavcopy(
    context: dg.AssetExecutionContext, config: Fetch, session: dg.ResourceParam[Session]
) -> dg.MaterializeResult[Any]:
    """NSE's files for these days, downloaded into raw/ unless it has them, and all of raw/ listed in source_files."""
    warehouse, (first, last) = session.warehouse, days_of(context)
    read, stopped = update_catalog(warehouse, session.workers), None
    if not (config.offline or warehouse.home.is_simulated):
        stopped = download_days(warehouse, session.settings.nse, first, last, force=config.force)
        read += update_catalog(warehouse, session.workers)
    if config.force:
        chains.invalidate(warehouse, first, last)
    if stopped:  # What did arrive is still computed and published.
        context.log.error(stopped)
        context.instance.add_run_tags(context.run.run_id, {STOPPED: stopped})
    return dg.MaterializeResult(metadata={"files_read": read, **contents_of(warehouse, "source_files")})


@dg.asset(
    partitions_def=DAILY,
    backfill_policy=IN_RANGES,
    deps=[bhavcopy, *_deps(chains.INPUTS)],  # A backfill finds its days only along a partitioned edge.
    group_name="chains",
    kinds={"duckdb"},
    metadata=schema_of("options"),
    description=f"Forward, implied vol and Greeks of every listed contract. Fills {', '.join(CHAIN_TABLES[:-1])}.",
)
def option_chains(context: dg.AssetExecutionContext, session: dg.ResourceParam[Session]) -> dg.MaterializeResult[Any]:
    first, last = days_of(context)
    computed = chains.update_chains(session.warehouse, session.workers, session.settings)
    for day in computed:
        if is_partition(day) and not first <= day <= last:
            context.log_event(dg.AssetMaterialization(context.asset_key, partition=day.isoformat()))
    return dg.MaterializeResult(metadata={"days_computed": len(computed), **contents_of(session.warehouse, "options")})


def _table_asset(step: Step) -> dg.AssetsDefinition:
    @dg.asset(
        name=step.table,
        deps=_deps(step.inputs),
        group_name=step.group,
        kinds={"duckdb"},
        description=description_of(step.table),
        metadata=schema_of(step.table),
    )
    def table(session: dg.ResourceParam[Session]) -> dg.MaterializeResult[Any]:
        is_computed = refresh(session.warehouse, session.settings, step) is not None
        return dg.MaterializeResult(metadata={"computed": is_computed, **contents_of(session.warehouse, step.table)})

    return table


@dg.asset(
    deps=_deps(tuple(_INPUTS)),
    group_name="publication",
    kinds={"duckdb"},
    check_specs=[
        dg.AssetCheckSpec(check.name, asset="warehouse", description=check.description) for check in all_checks()
    ],
)
def warehouse(session: dg.ResourceParam[Session]) -> Iterator[dg.AssetCheckResult | dg.MaterializeResult[Any]]:
    """HOME/warehouse.duckdb. The draft takes its place in one rename, unless a blocking check fails."""
    publication.catch_up(session.warehouse, session.workers, session.settings)
    verdicts = publication.audit(session.warehouse)
    for verdict in verdicts:
        yield dg.AssetCheckResult(
            check_name=verdict.check.name,
            passed=not verdict.offending_rows,
            severity=dg.AssetCheckSeverity.ERROR if verdict.check.is_blocking else dg.AssetCheckSeverity.WARN,
            metadata={"offending_rows": verdict.offending_rows, "examples": verdict.examples},
        )
    is_changed = session.warehouse.has_draft
    publication.publish(session.warehouse, verdicts)
    file = session.warehouse.home.warehouse
    yield dg.MaterializeResult(metadata={"path": str(file), "bytes": file.stat().st_size, "changed": is_changed})


@dg.asset(deps=[warehouse], group_name="publication", kinds={"plotly"})
def report(session: dg.ResourceParam[Session]) -> dg.MaterializeResult[Any]:
    """HOME/reports/latest.html: the latest day at a glance, in one file that works offline."""
    path = refresh_latest(session.warehouse.home)
    return dg.MaterializeResult(metadata={"path": str(path or "none: no day is loaded")})


ASSETS = [bhavcopy, option_chains, *map(_table_asset, STEPS), warehouse, report]
