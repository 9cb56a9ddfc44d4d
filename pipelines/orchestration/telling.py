"""Alerts as the last step of a run, and word of a run that failed."""

import dagster as dg

from pipelines.alerts.evening import Sent, overdue_day, send_alerts, send_failure
from pipelines.errors import NsevolError, UsageError
from pipelines.home import Home
from pipelines.orchestration.resources import OpenHome
from pipelines.orchestration.tags import COMMAND, IS_ONLINE, TROUBLES, UNSENT
from pipelines.settings import load_settings
from pipelines.warehouse.faults import described


def tell(context: dg.AssetExecutionContext, home: OpenHome) -> Sent:
    """Call it once the warehouse is published."""
    if not home.settings.notify.urls:
        return Sent()
    run = context.instance.get_run_by_id(context.run.run_id) or context.run
    is_backfill = run.tags.get(COMMAND) == "backfill" or "dagster/backfill" in run.tags
    results = [send_alerts(home.paths, home.settings, is_backfill=is_backfill)]
    if troubles := run.tags.get(TROUBLES):
        results.append(send_failure(home.paths, home.settings, "the run failed", troubles))
    if IS_ONLINE in run.tags and not is_backfill and (due := overdue_day(home.paths)):
        results.append(send_failure(home.paths, home.settings, "a day is overdue", f"{due} is still not loaded."))
    problems = tuple(problem for result in results for problem in result.problems)
    if problems:
        context.log.warning("\n".join(problems))
        context.instance.add_run_tags(run.run_id, {UNSENT: "\n".join(problems)})
    return Sent(sum(result.messages for result in results), problems)


@dg.failure_hook(required_resource_keys={"home"})
def failure_hook(context: dg.HookContext) -> None:
    """For the UI and the schedule. A command's run ends before Dagster reaches its hooks."""
    for problem in tell_of_failure(context.resources.home.paths, context.op_exception):
        context.log.warning(problem)


def tell_of_failure(home: Home, error: BaseException | None) -> tuple[str, ...]:
    if not isinstance(error, Exception) or isinstance(error, UsageError):  # Ctrl-C, or settings that cannot be read
        return ()
    cause = str(error) if isinstance(error, NsevolError | dg.Failure) else described(error)
    return send_failure(home, load_settings(home), "the run failed", cause).problems
