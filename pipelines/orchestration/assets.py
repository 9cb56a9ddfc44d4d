"""Thin assets: each resolves its dates, calls a stage and reports."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import timedelta
from typing import Any

import dagster as dg

from pipelines.market.calendar import TIMEZONE
from pipelines.orchestration.history import prune_history
from pipelines.orchestration.lineage import INPUTS, deps_of
from pipelines.orchestration.metadata import contents_of, description_of, schema_of
from pipelines.orchestration.partitions import DAILY, IN_RANGES, days_of, is_partition
from pipelines.orchestration.resources import OpenHome
from pipelines.orchestration.shortfall import lacks_days, publish_what_came, report_troubles
from pipelines.orchestration.tags import IS_ONLINE, KEEP
from pipelines.orchestration.telling import tell
from pipelines.report.evening import refresh_latest
from pipelines.stages import publication
from pipelines.stages.chains import update as chains
from pipelines.stages.chains.day import TABLES as CHAIN_TABLES
from pipelines.stages.files.catalog import update_catalog
from pipelines.stages.files.downloads import download_days
from pipelines.stages.refresh import refresh
from pipelines.stages.registry import AFTER_CHAINS, BEFORE_CHAINS
from pipelines.stages.step import Step
from pipelines.warehouse.checks import all_checks

_NOTHING_FAILED = "nothing_failed"
# By six in the morning, each weekday's files should have been published.
_BY_MORNING = dg.FreshnessPolicy.cron("0 6 * * 2-6", lower_bound_delta=timedelta(hours=12), timezone=TIMEZONE)

HomeParam = dg.ResourceParam[OpenHome]


class Fetch(dg.Config):
    offline: bool = False
    force: bool = False


@dg.asset(
    partitions_def=DAILY,
    backfill_policy=IN_RANGES,
    group_name="sources",
    kinds={"csv"},
    metadata=schema_of("source_files"),
    output_required=False,
)
def bhavcopy(context: dg.AssetExecutionContext, config: Fetch, home: HomeParam) -> Iterator[dg.MaterializeResult[Any]]:
    """NSE's files for these days, downloaded into raw/ unless it has them, and all of raw/ listed in source_files."""
    warehouse, (first, last) = home.warehouse, days_of(context)
    is_online = not (config.offline or home.paths.is_simulated)
    read, stopped = update_catalog(warehouse, home.workers), None
    if is_online:
        context.instance.add_run_tags(context.run.run_id, {IS_ONLINE: "yes"})
        stopped = download_days(warehouse, home.settings.nse, first, last, force=config.force)
        read += update_catalog(warehouse, home.workers)
    if config.force:
        chains.invalidate(warehouse, first, last)
    if is_online and (stopped or lacks_days(home, first, last)):
        publish_what_came(context, home, stopped)
        return
    yield dg.MaterializeResult(
        metadata={"files_read": read, **contents_of(warehouse, "source_files", (last - first).days)}
    )


@dg.asset(
    partitions_def=DAILY,
    backfill_policy=IN_RANGES,
    deps=[bhavcopy, *deps_of(chains.INPUTS)],  # A backfill finds its days only along a partitioned edge.
    group_name="chains",
    kinds={"duckdb"},
    metadata=schema_of("options"),
    description=f"Forward, implied vol and Greeks of every listed contract. Fills {', '.join(CHAIN_TABLES[:-1])}.",
)
def option_chains(context: dg.AssetExecutionContext, home: HomeParam) -> dg.MaterializeResult[Any]:
    first, last = days_of(context)
    computed = chains.update_chains(home.warehouse, home.workers, home.settings)
    for day in computed:
        if is_partition(day) and not first <= day <= last:
            context.log_event(dg.AssetMaterialization(context.asset_key, partition=day.isoformat()))
    if computed:
        context.instance.add_run_tags(context.run.run_id, {KEEP: "yes"})
    contents = contents_of(home.warehouse, "options", (last - first).days)
    return dg.MaterializeResult(metadata={"days_computed": len(computed), **contents})


def _table_assets(name: str, steps: Sequence[Step]) -> dg.AssetsDefinition:
    """An asset for each step's table. They share one op, within which independent steps run side by side."""
    specs = [
        dg.AssetSpec(
            step.table,
            deps=deps_of(step.inputs),
            group_name=step.group,
            kinds={"duckdb"},
            description=description_of(step.table),
            metadata=schema_of(step.table),
            skippable=True,
        )
        for step in steps
    ]

    @dg.multi_asset(name=name, specs=specs, can_subset=True)
    def tables(context: dg.AssetExecutionContext, home: HomeParam) -> Iterator[dg.MaterializeResult[Any]]:
        chosen = [step for step in steps if dg.AssetKey(step.table) in context.selected_asset_keys]
        with closing(refresh(home.warehouse, home.settings, chosen)) as refreshed:
            for step, is_computed, seconds in refreshed:
                metadata = {"computed": is_computed, "seconds": seconds, **contents_of(home.warehouse, step.table)}
                yield dg.MaterializeResult(asset_key=step.table, metadata=metadata)

    return tables


@dg.asset(
    deps=deps_of(INPUTS),
    group_name="publication",
    kinds={"duckdb"},
    freshness_policy=_BY_MORNING,
    check_specs=[
        *(dg.AssetCheckSpec(check.name, asset="warehouse", description=check.description) for check in all_checks()),
        dg.AssetCheckSpec(_NOTHING_FAILED, asset="warehouse", description="raw/ is whole, and all of it was computed."),
    ],
)
def warehouse(
    context: dg.AssetExecutionContext, home: HomeParam
) -> Iterator[dg.AssetCheckResult | dg.MaterializeResult[Any]]:
    """HOME/warehouse.duckdb. The draft takes its place in one rename, unless a blocking check fails."""
    publication.catch_up(home.warehouse, home.workers, home.settings)
    verdicts = publication.audit(home.warehouse)
    for verdict in verdicts:
        yield dg.AssetCheckResult(
            check_name=verdict.check.name,
            passed=not verdict.offending_rows,
            severity=dg.AssetCheckSeverity.ERROR if verdict.check.is_blocking else dg.AssetCheckSeverity.WARN,
            metadata={"offending_rows": verdict.offending_rows, "examples": verdict.examples},
        )
    troubles = report_troubles(context, home)
    yield dg.AssetCheckResult(check_name=_NOTHING_FAILED, passed=not troubles, metadata={"troubles": troubles})
    prune_history(context.instance, home.paths)
    is_changed = home.warehouse.has_draft
    publication.publish(home.warehouse, verdicts)
    file = home.paths.warehouse
    yield dg.MaterializeResult(metadata={"path": str(file), "bytes": file.stat().st_size, "changed": is_changed})


@dg.asset(deps=[warehouse], group_name="publication", kinds={"html"})
def report(home: HomeParam) -> dg.MaterializeResult[Any]:
    """HOME/reports/latest.html: the latest day at a glance, in one file that works offline."""
    path = refresh_latest(home.paths)
    return dg.MaterializeResult(metadata={"path": str(path or "none: no day is loaded")})


@dg.asset(deps=[report], group_name="publication")
def alerts(context: dg.AssetExecutionContext, home: HomeParam) -> dg.MaterializeResult[Any]:
    """One message with the latest day's matches, to each address in the settings that has not had them."""
    sent = tell(context, home)
    return dg.MaterializeResult(metadata={"messages": sent.messages, "not_sent": "\n".join(sent.problems)})


ASSETS = [
    bhavcopy,
    _table_assets("reference_tables", BEFORE_CHAINS),
    option_chains,
    _table_assets("history_tables", AFTER_CHAINS),
    warehouse,
    report,
    alerts,
]
