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
from pipelines.orchestration.published_assets import Metadata, PublishedAsset
from pipelines.orchestration.specs import DAILY_TABLES, TABLE_ASSETS, WAREHOUSE, key_of_metric
from pipelines.orchestration.tags import is_dagster_backfill
from pipelines.stages.lineage import step_of


def materializations(
    context: dg.AssetExecutionContext, assets: list[PublishedAsset], partition_days: set[date], data_version: str
) -> Iterator[dg.MaterializeResult[Any]]:
    """Report each asset that was selected or computed, since every run brings the whole warehouse up to date."""
    run_days = partitions_of(context)
    # A backfill hears of every asset. It would otherwise wait to run them again, and give up if a day is missing.
    is_backfill = is_dagster_backfill(context.run)
    for asset in assets:
        key = _key_of(asset.name)
        is_selected = key in context.selected_asset_keys
        if not (is_selected or asset.is_computed or is_backfill):
            continue
        if asset.name in DAILY_TABLES:
            has_result = is_selected and all(day in asset.days for day in run_days)
            result_days = run_days if has_result else []
            _record_days(context, key, asset, result_days, partition_days, data_version)
        else:
            has_result = is_selected
            if not has_result:
                _log(context, key, asset.metadata, data_version)
        if has_result:
            version = dg.DataVersion(data_version)
            yield dg.MaterializeResult(asset_key=key, metadata=asset.metadata, data_version=version)


def check_results(context: dg.AssetExecutionContext, verdicts: list[Verdict]) -> Iterator[dg.AssetCheckResult]:
    """Record every check, selected or not, since every check runs in every run."""
    verdicts_by_key: dict[dg.AssetCheckKey, list[Verdict]] = defaultdict(list)
    for verdict in verdicts:
        asset_key = dg.AssetKey(step_of(verdict.table))
        verdicts_by_key[dg.AssetCheckKey(asset_key, verdict.check.name)].append(verdict)
    has_days = bool(partitions_of(context))
    for key, verdicts_of_check in verdicts_by_key.items():
        check = verdicts_of_check[0].check
        passed = not any(verdict.offending_rows for verdict in verdicts_of_check)
        severity = dg.AssetCheckSeverity.ERROR if check.is_blocking else dg.AssetCheckSeverity.WARN
        metadata = _check_metadata(verdicts_of_check)
        # Dagster refuses a result for a partitioned asset from a run that has no days.
        may_give_result = has_days or key.asset_key.path[0] not in DAILY_TABLES
        if may_give_result and key in context.selected_asset_check_keys:
            yield dg.AssetCheckResult(
                asset_key=key.asset_key, check_name=key.name, passed=passed, severity=severity, metadata=metadata
            )
        else:
            evaluation = dg.AssetCheckEvaluation(
                asset_key=key.asset_key,
                check_name=key.name,
                passed=passed,
                severity=severity,
                metadata=metadata,
                blocking=check.is_blocking,
            )
            context.log_event(evaluation)


def _key_of(asset_name: str) -> dg.AssetKey:
    if asset_name in TABLE_ASSETS or asset_name == WAREHOUSE:
        return dg.AssetKey(asset_name)
    return key_of_metric(asset_name)


def _record_days(
    context: dg.AssetExecutionContext,
    key: dg.AssetKey,
    asset: PublishedAsset,
    result_days: list[date],
    partition_days: set[date],
    data_version: str,
) -> None:
    """Give their metadata to the days that the step's result will cover, and log the other complete days singly."""
    days_to_log = partition_days.difference(result_days)
    for day, day_metadata in asset.days.items():
        if day in days_to_log:
            _log(context, key, asset.metadata | day_metadata, data_version, day)
    for day in result_days:
        context.add_asset_metadata(asset.days[day], asset_key=key, partition_key=day.isoformat())


def _check_metadata(verdicts: list[Verdict]) -> Metadata:
    """Sum up what one check found in the tables of one asset."""
    offending_rows = sum(verdict.offending_rows for verdict in verdicts)
    metadata: Metadata = {"offending_rows": offending_rows}
    if offending_rows:
        examples = [f"{verdict.table}\n{verdict.examples}" for verdict in verdicts if verdict.examples]
        metadata["examples"] = "\n".join(examples)
    return metadata


def _log(
    context: dg.AssetExecutionContext, key: dg.AssetKey, metadata: Metadata, data_version: str, day: date | None = None
) -> None:
    # With a code version and no record of its inputs, Dagster would show the asset as out of date.
    tags = {"dagster/data_version": data_version}
    partition = day.isoformat() if day else None
    context.log_event(dg.AssetMaterialization(key, metadata=metadata, partition=partition, tags=tags))
