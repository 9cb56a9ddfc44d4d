"""Tells Dagster what a run has published and what its checks found.

A step's result marks every day of the run's range as done. So an asset gives a result only if all those days are
complete. Otherwise its complete days are logged one by one, and Dagster skips the steps that depend on it.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

import dagster as dg

from pipelines.engine.audit import Verdict
from pipelines.orchestration.partitions import partitions_of
from pipelines.orchestration.published_assets import Metadata, Published
from pipelines.orchestration.specs import DAILY_TABLES, TABLE_ASSETS, WAREHOUSE, key_of_metric
from pipelines.orchestration.tags import is_dagster_backfill
from pipelines.stages.lineage import step_of


def materializations(
    context: dg.AssetExecutionContext, assets: list[Published], all_days: set[date], data_version: str
) -> Iterator[dg.MaterializeResult[Any]]:
    """Every run brings the whole warehouse up to date, so a table that it computed is reported even if not selected."""
    asked = partitions_of(context)
    for asset, is_computed, metadata, days in assets:
        key = dg.AssetKey(asset) if asset in (*TABLE_ASSETS, WAREHOUSE) else key_of_metric(asset)
        is_selected = key in context.selected_asset_keys
        # A backfill would otherwise wait to run these again, and would give up on them if a day is missing.
        if not (is_selected or is_computed or is_dagster_backfill(context.run)):
            continue
        own = asked if asset in DAILY_TABLES else []
        has_result = is_selected and all(day in days for day in own)
        for day in days:
            if day in all_days and not (has_result and day in own):
                _log(context, key, metadata | days[day], data_version, day)
        if has_result:
            for day in own:
                context.add_asset_metadata(days[day], asset_key=key, partition_key=day.isoformat())
            yield dg.MaterializeResult(asset_key=key, metadata=metadata, data_version=dg.DataVersion(data_version))
        elif asset not in DAILY_TABLES:
            _log(context, key, metadata, data_version)


def check_results(context: dg.AssetExecutionContext, verdicts: list[Verdict]) -> Iterator[dg.AssetCheckResult]:
    """Every check runs in every run, so each is recorded whether or not it was selected."""
    by_key: dict[dg.AssetCheckKey, list[Verdict]] = defaultdict(list)
    for verdict in verdicts:
        by_key[dg.AssetCheckKey(dg.AssetKey(step_of(verdict.table)), verdict.check.name)].append(verdict)
    has_days = bool(partitions_of(context))
    for key, own in by_key.items():
        count, check = sum(verdict.offending_rows for verdict in own), own[0].check
        examples = "\n".join(f"{verdict.table}\n{verdict.examples}" for verdict in own if verdict.examples)
        found: dict[str, Any] = {
            "asset_key": key.asset_key,
            "check_name": key.name,
            "passed": not count,
            "severity": dg.AssetCheckSeverity.ERROR if check.is_blocking else dg.AssetCheckSeverity.WARN,
            "metadata": {"offending_rows": count} | ({"examples": examples} if count else {}),
        }
        # Dagster refuses a result for a partitioned asset from a run that has no days.
        if key in context.selected_asset_check_keys and (has_days or key.asset_key.path[0] not in DAILY_TABLES):
            yield dg.AssetCheckResult(**found)
        else:
            context.log_event(dg.AssetCheckEvaluation(**found, blocking=check.is_blocking))


def _log(
    context: dg.AssetExecutionContext, key: dg.AssetKey, metadata: Metadata, data_version: str, day: date | None = None
) -> None:
    # With a code version and no record of its inputs, Dagster would show the asset as out of date.
    tags = {"dagster/data_version": data_version}
    partition = day.isoformat() if day else None
    context.log_event(dg.AssetMaterialization(key, metadata=metadata, partition=partition, tags=tags))
