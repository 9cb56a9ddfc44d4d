"""A run that did not get or compute all that it was asked for."""

from datetime import date

import dagster as dg

from pipelines.market.calendar import closure, each_day, today
from pipelines.orchestration.history import prune_history
from pipelines.orchestration.partitions import days_of
from pipelines.orchestration.resources import OpenHome
from pipelines.orchestration.tags import KEEP, STOPPED, TROUBLES
from pipelines.orchestration.telling import tell
from pipelines.report.evening import refresh_latest
from pipelines.sources.survey import survey
from pipelines.stages import publication
from pipelines.stages.chains.update import STEP

_MOST_TROUBLES_NAMED = 40


class DaysFailed(dg.Failure):
    pass


def report_troubles(context: dg.AssetExecutionContext, home: OpenHome) -> str:
    found = [*(damage.message for damage in survey(home.paths).damaged), *home.warehouse.failures]
    more = len(found) - _MOST_TROUBLES_NAMED
    if troubles := "\n".join(found[:_MOST_TROUBLES_NAMED] + [f"… and {more:,} more."] * (more > 0)):
        context.log.error(troubles)
        context.instance.add_run_tags(context.run.run_id, {TROUBLES: troubles})
    return troubles


def lacks_days(home: OpenHome, first: date, last: date) -> bool:
    query = "select trade_date, outcome from staging.attempts where feed = 'fo' and trade_date between $first and $last"
    asked = home.warehouse.rows(query, first=first, last=last)
    if all(closure(day) and outcome == "absent" for day, outcome in asked):
        return False
    publication.catch_up(home.warehouse, home.workers, home.settings)  # The next day's file may show a closure.
    return not set(_statuses(home, first, last).values()) <= {"loaded", "closed"}


def publish_what_came(context: dg.AssetExecutionContext, home: OpenHome, stopped: str | None) -> None:
    """Dagster marks a whole range as done or none of it, and a failed step stops the later ones. So their work is done
    here, and only the days that are complete are marked. The run fails unless the rest is merely not out yet.
    """
    publication.catch_up(home.warehouse, home.workers, home.settings)
    if home.warehouse.has_draft:
        context.instance.add_run_tags(context.run.run_id, {KEEP: "yes"})
    statuses, troubles = _statuses(home, *days_of(context)), report_troubles(context, home)
    publication.publish(home.warehouse, publication.audit(home.warehouse))
    refresh_latest(home.paths)
    tell(context, home)
    prune_history(context.instance, home.paths)
    for day in (day for day, status in statuses.items() if status in ("loaded", "closed")):
        for asset in (context.asset_key, STEP):
            context.log_event(dg.AssetMaterialization(asset, partition=day.isoformat()))
    if stopped:
        context.instance.add_run_tags(context.run.run_id, {STOPPED: stopped})
    failed = ", ".join(str(day) for day, status in statuses.items() if status == "failed")
    if stopped or failed or troubles:
        raise DaysFailed(f"What arrived is published. {stopped or troubles or f'These days failed: {failed}.'}")


def _statuses(home: OpenHome, first: date, last: date) -> dict[date, str]:
    known = dict(home.warehouse.rows("select trade_date, status from trading_days"))
    return {day: known.get(day, "untried") for day in each_day(first, min(last, today()))}
