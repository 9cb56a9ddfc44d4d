"""What `run` and `backfill` do and print."""

from datetime import date

from nsevol.cli.summary import explain_if_not_loaded, print_coverage, print_problems
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.common.terminal import without_repeats
from pipelines.engine.changes import Span
from pipelines.market.calendar import FIRST_OPTIONS_DAY, today
from pipelines.run.days_due import first_day_due, refuse_days_without_files
from pipelines.run.idle import finish_if_idle
from pipelines.run.last_run import recording_failure, watched_run
from pipelines.run.maintenance import prepare_home
from pipelines.warehouse.connection import open_published


def run_days(
    home: Home,
    command: str,
    first: date | None,
    last: date | None,
    *,
    offline: bool,
    force: bool,
    verify: bool = False,
    rebuild: bool = False,
) -> bool:
    """Returns whether nothing failed. A file that is not yet published is no failure."""
    with recording_failure(home):
        load_settings(home)
    if home.is_simulated and not offline:
        raise UsageError(
            f"{home.root}: holds a simulated market, which real files never join. Pass --offline or another --home."
        )
    refuse_days_without_files(first, last)
    is_day_named = last is not None
    last = min(last or today(), today())
    if first is None:
        first = last if offline or rebuild else min(first_day_due(home, last), last)
    first = max(first, FIRST_OPTIONS_DAY)
    may_be_idle = command == "run" and not (force or verify or rebuild)
    with watched_run(home), without_repeats():
        prepare_home(home, verify=verify, rebuild=rebuild)
        if may_be_idle and finish_if_idle(home, Span(first, last), download=not offline):
            problems = []
        else:
            from pipelines.orchestration.launch import prepare_job, run_job

            problems = run_job(prepare_job(home), command, first, last, offline=offline, force=force)
    with open_published(home) as connection:
        if first == last and is_day_named:
            explain_if_not_loaded(connection, last)
        print_coverage(connection, home)
    print_problems(problems)
    return not problems
