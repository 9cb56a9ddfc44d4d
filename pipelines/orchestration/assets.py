"""The steps of a run: publish the tables, write the orders and the report, send the alerts, and give the verdict."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import dagster as dg

from pipelines.alerts.evening_messages import send_evening_messages
from pipelines.alerts.validation import checked_settings
from pipelines.common.terminal import note
from pipelines.engine.changes import Span
from pipelines.market.calendar import each_day, today
from pipelines.orchestration.events import check_results, materializations
from pipelines.orchestration.notifications import notifying_of_failure
from pipelines.orchestration.partitions import days_asked, days_from
from pipelines.orchestration.pruning import prune_history
from pipelines.orchestration.published_assets import published_assets
from pipelines.orchestration.resources import HomeResource
from pipelines.orchestration.run_log import logging_to
from pipelines.orchestration.specs import ORDERS, WAREHOUSE, asset_specs, check_specs
from pipelines.orchestration.tags import (
    COMMAND,
    IS_IDLE,
    IS_ONLINE,
    PROBLEMS,
    is_dagster_backfill,
    is_evening_run,
    with_new_tags,
)
from pipelines.report.daily_report import refresh_latest
from pipelines.report.orders_file import refresh_orders
from pipelines.run.build import Build, build, standing_problems
from pipelines.run.day_outcomes import MOST_NAMED, listed
from pipelines.run.last_run import record_failure, watched_run
from pipelines.run.publication import ChecksFailed
from pipelines.stages.lineage import FILES
from pipelines.stages.metrics.files import Metric

HomeParam = dg.ResourceParam[HomeResource]


class PartialRun(dg.Failure):
    """Something failed, and the rest is published."""


class Fetch(dg.Config):
    """`offline` downloads nothing. `force` computes the run's days again, and downloads them again unless offline."""

    offline: bool = False
    force: bool = False


def tables_asset(first_partition: date, metrics: Sequence[Metric] = ()) -> dg.AssetsDefinition:
    """Define every table as an asset of one step, because they are published together or not at all."""

    @dg.multi_asset(
        name=FILES,  # Users' run configurations know the step by this name.
        specs=asset_specs(days_from(first_partition), metrics),
        check_specs=check_specs(),
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
        description="Downloads the run's days, brings every table up to date in a draft, checks it and publishes it.",
    )
    def tables(
        context: dg.AssetExecutionContext, config: Fetch, home: HomeParam
    ) -> Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]:
        asked = days_asked(context)
        paths = home.paths
        are_files_selected = dg.AssetKey(FILES) in context.selected_asset_keys
        download = are_files_selected and not config.offline and not paths.is_simulated
        try:
            with logging_to(context.log), notifying_of_failure(paths), watched_run(paths):
                built = build(paths, checked_settings(paths), asked, download=download, force=config.force)
                published = published_assets(paths, built, asked)
                data_version = str(paths.warehouse.stat().st_mtime_ns)
                prune_history(context.instance, paths)
        except ChecksFailed as failure:
            yield from check_results(context, failure.verdicts)
            raise
        partition_days = set(each_day(first_partition, today()))
        yield from materializations(context, published, partition_days, data_version)
        yield from check_results(context, built.verdicts)
        problems = _problems(context.run, built, asked)
        _tag_run(context, built, problems, is_online=download)
        # Failing here would hold back the report, the alerts and users' assets, so that is left to the last step.
        if problems and not context.job_def.has_node_named(nothing_failed.node_def.name):
            _fail(home, problems)

    return tables


# Its key has a prefix, since a user may already have an asset or a metric that is called orders.
@dg.asset(key=ORDERS, deps=[WAREHOUSE], group_name="publication", kinds={"json"})
def orders(context: dg.AssetExecutionContext, home: HomeParam) -> dg.MaterializeResult[Any]:
    """HOME/reports/orders.json: what the rules in HOME/rules.toml would do at the next close. It is sent nowhere."""
    with logging_to(context.log), notifying_of_failure(home.paths), watched_run(home.paths):
        found = refresh_orders(home.paths)
        if isinstance(found, str):
            note(found, "yellow")
    if found is None or isinstance(found, str):
        return dg.MaterializeResult(metadata={"path": f"none: {found or 'there are no rules, or no day is loaded'}"})
    metadata: dict[str, Any] = {
        "path": str(home.paths.latest_orders),
        "dagster/row_count": len(found.orders),
        "for_the_close_of": str(found.next_date),
        "preview": dg.MetadataValue.text("\n".join(found.lines())),
    }
    return dg.MaterializeResult(metadata=metadata)


@dg.asset(deps=[WAREHOUSE, orders], group_name="publication", kinds={"html"})
def report(context: dg.AssetExecutionContext, home: HomeParam) -> dg.MaterializeResult[Any]:
    """HOME/reports/latest.html: the latest day at a glance, in one file that works offline."""
    with logging_to(context.log), notifying_of_failure(home.paths), watched_run(home.paths):
        path = refresh_latest(home.paths)
    return dg.MaterializeResult(metadata={"path": str(path or "none: no day is loaded")})


@dg.asset(deps=[report], group_name="publication")
def alerts(context: dg.AssetExecutionContext, home: HomeParam) -> dg.MaterializeResult[Any]:
    """The latest day's matches, sent to each address in the settings that has not had them."""
    run = with_new_tags(context.instance, context.run)
    is_online = bool(run.tags.get(IS_ONLINE))
    is_backfill = run.tags.get(COMMAND) == "backfill" or is_dagster_backfill(run)
    with logging_to(context.log), watched_run(home.paths):
        sent = send_evening_messages(home.paths, home.settings, is_online=is_online, is_backfill=is_backfill)
    return dg.MaterializeResult(metadata={"messages": sent.messages, "not_sent": "\n".join(sent.problems)})


@dg.asset_check(asset=WAREHOUSE, additional_deps=[alerts])  # type: ignore[arg-type]
def nothing_failed(context: dg.AssetCheckExecutionContext, home: HomeParam) -> Iterator[dg.AssetCheckResult]:
    """No download failed, raw/ is whole, and all of it was computed."""
    run_problems = with_new_tags(context.instance, context.run).tags.get(PROBLEMS)
    problems = run_problems or "\n".join(standing_problems(home.paths)[:MOST_NAMED])
    yield dg.AssetCheckResult(passed=not problems, metadata={"problems": problems})
    if run_problems:
        _fail(home, run_problems)


def _problems(run: dg.DagsterRun, built: Build, asked: Span | None) -> str:
    """Say why the run fails, a line for each reason.

    A file that NSE has not put out is no failure of an evening run. A backfill is not done without it.
    """
    problems = list(built.problems)
    if is_dagster_backfill(run) and asked and not problems:
        lacking = [day for day, outcome in sorted(built.days.items()) if day in asked and not outcome.is_complete]
        if lacking:
            problems.append(f"These days are not loaded: {listed(lacking)}. See `nsevol status`.")
    lines = problems[:MOST_NAMED]
    if len(problems) > MOST_NAMED:
        lines.append(f"… and {len(problems) - MOST_NAMED:,} more.")
    return "\n".join(lines)


def _tag_run(context: dg.AssetExecutionContext, built: Build, problems: str, *, is_online: bool) -> None:
    """Leave on the run what its later steps, its command and the pruning of history need to know."""
    has_computed_a_day = bool(built.chain_days) or "signals" in built.changed_since
    # A run that is executed again starts with the tags of the first try, so those are emptied.
    tags = {name: "" for name in (PROBLEMS, IS_ONLINE, IS_IDLE) if name in context.run.tags}
    if problems:
        tags[PROBLEMS] = problems
    if is_online:
        tags[IS_ONLINE] = "yes"
    if is_evening_run(context.run) and not has_computed_a_day:
        tags[IS_IDLE] = "yes"
    context.instance.add_run_tags(context.run.run_id, tags)


def _fail(home: HomeResource, problems: str) -> None:
    cause = f"{problems}\nEverything else is published."
    record_failure(home.paths, cause)
    with notifying_of_failure(home.paths):
        raise PartialRun(cause, allow_retries=False)
