"""What `run` and `backfill` do and print."""

from datetime import date

from nsevol.cli.simulated_homes import refuse_real_files
from nsevol.cli.summary import explain_if_not_loaded, print_coverage, print_problems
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
    """Run the job for these days, and return whether nothing failed. A file that is not yet out is no failure."""
    with recording_failure(home):
        load_settings(home)
    if not offline:
        refuse_real_files(home, advice="Pass --offline or another --home.")
    refuse_days_without_files(first, last)
    days = _days_to_run(home, first, last, may_catch_up=not (offline or rebuild))
    may_be_idle = command == "run" and not (force or verify or rebuild)
    with watched_run(home), without_repeats():
        prepare_home(home, verify=verify, rebuild=rebuild)
        if may_be_idle and finish_if_idle(home, days, download=not offline):
            problems = []
        else:
            from pipelines.orchestration.launch import prepare_job, run_job

            problems = run_job(prepare_job(home), command, days.first, days.last, offline=offline, force=force)

    is_one_named_day = last is not None and days.first == days.last
    with open_published(home) as connection:
        if is_one_named_day:
            explain_if_not_loaded(connection, days.last)
        print_coverage(connection, home)
    print_problems(problems)
    return not problems


def _days_to_run(home: Home, first: date | None, last: date | None, *, may_catch_up: bool) -> Span:
    """Fill in the ends that were not given, and keep both between the first day of options and today."""
    last = min(last or today(), today())
    if first is None:
        first = min(first_day_due(home, last), last) if may_catch_up else last
    return Span(first=max(first, FIRST_OPTIONS_DAY), last=last)
