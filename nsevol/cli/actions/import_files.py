"""What `import` does and prints."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path

from nsevol.cli.simulated_homes import refuse_real_files
from nsevol.cli.summary import print_coverage, print_doubts, print_problems
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.common.terminal import note, stdout
from pipelines.common.workers import Workers
from pipelines.display.figures import counted
from pipelines.display.text import printable
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS, next_session, today
from pipelines.run.last_run import recording_failure, watched_run
from pipelines.run.maintenance import prepare_home
from pipelines.sources.import_flags import Hints
from pipelines.sources.parse_cache import Part
from pipelines.stages.files.importing import Intake, take_in
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.store import open_warehouse


def run_import(home: Home, paths: list[Path], hints: Hints, *, force: bool = False) -> bool:
    """Import the files, and return whether everything that looked like market data was loaded."""
    refuse_real_files(home)
    intake, problems = load_files(home, "import", paths, hints, force=force)
    for part in intake.parts:
        _mention(part)
    loaded_names = [part.name for part in intake.parts if part.status == "loaded"]
    with open_published(home) as connection:
        print_doubts(connection, loaded_names)
        stdout.print(printable(_tally(intake)))
        print_coverage(connection, home)
    print_problems(problems)

    if any(part.status == "rejected" for part in intake.parts):
        return False
    if not loaded_names and not intake.already_kept:
        note("Nothing here is market data that nsevol reads. docs/reference/inputs.md lists what it does.", "red")
        return False
    return not problems


def load_files(
    home: Home, command: str, paths: list[Path], hints: Hints, *, force: bool = False
) -> tuple[Intake, list[str]]:
    """Take the files into raw/ and run the job. Return what was taken, and whatever failed in the run."""
    with recording_failure(home):
        workers = Workers(home, load_settings(home).cluster.scheduler)
    workers.fork()
    with watched_run(home), ThreadPoolExecutor(1) as background:
        prepare_home(home)
        job_being_loaded = background.submit(_load_job, home)
        with workers:  # Files are read before the job starts, because its days are known only from their content.
            intake = take_in(home, workers, paths, hints, force=force)
        first, last = _latest_stretch(intake.days or [_latest_day(home)])
        run_job = job_being_loaded.result()
        problems = run_job(command, first, last, offline=True)
    return intake, problems


def _load_job(home: Home) -> Callable[..., list[str]]:
    """Return a function that runs the job.

    Loading Dagster, numba and the calendar takes seconds of one core, so it is done while the files are read.
    """
    from analytics import european_price
    from pipelines.orchestration.launch import prepare_job, run_job

    european_price(1, 1, 1, 0, 0, 1, True)  # The first call of a kernel loads numba.
    next_session(today())  # This loads the calendar.
    return partial(run_job, prepare_job(home))


def _latest_day(home: Home) -> date:
    with open_warehouse(home) as warehouse:
        return warehouse.value("select max(trade_date) from staging.chain_days") or today()


def _latest_stretch(days: list[date]) -> tuple[date, date]:
    """Return the first and last of the days that follow the latest long gap.

    Dagster records an event for each day of a run's range, so the range leaves out the years between old files.
    """
    first = days[0]
    for earlier, later in pairwise(days):
        if (later - earlier).days > LONGEST_CLOSURE_DAYS:
            first = later
    return first, days[-1]


def _tally(intake: Intake) -> str:
    """Say how many files of each kind were loaded, and what became of the others."""
    loaded_by_kind = Counter(part.kind for part in intake.parts if part.status == "loaded")
    others_by_status = Counter(part.status for part in intake.parts if part.status != "loaded")
    loaded = f"Loaded {counted(loaded_by_kind.total(), 'file')}"
    if loaded_by_kind:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in loaded_by_kind.items())
        loaded += f" ({kinds})"
    counts = [loaded]
    counts += [f"{count:,} {status}" for status, count in others_by_status.items()]
    if intake.already_kept:
        counts.append(f"{intake.already_kept:,} already in raw/")
    return "; ".join(counts) + "."


def _mention(part: Part) -> None:
    """Print what was wrong or unusual about a file, if anything was."""
    if part.status == "rejected":
        note(f"{part.name}: {part.detail}", "red")
    elif part.status == "skipped":
        note(f"{part.name}: skipped, because {part.detail}.", "dim")
    elif part.detail:
        note(f"{part.name}: {part.detail}.", "yellow" if part.bad_rows else "")
        for row in part.bad_rows[1:5]:  # The detail has named the first.
            note(f"  line {row.line}: {row.reason}", "yellow")
