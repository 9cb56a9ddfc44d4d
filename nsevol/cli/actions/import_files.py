"""What `import` does and prints."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path

from nsevol.cli.summary import print_coverage, print_doubts, print_problems
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.common.terminal import note, stdout
from pipelines.common.workers import Workers
from pipelines.display.tables import printable
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS, next_session, today
from pipelines.run.last_run import recording_failure, watched_run
from pipelines.run.maintenance import prepare_home
from pipelines.sources.import_flags import Hints
from pipelines.sources.parse_cache import Part
from pipelines.stages.files.importing import Intake, take_in
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.store import open_warehouse


def run_import(home: Home, paths: list[Path], hints: Hints, *, force: bool = False) -> bool:
    """Returns whether everything that looked like market data was loaded."""
    if home.is_simulated:
        raise UsageError(f"{home.root}: holds a simulated market, which real files never join. Choose another --home.")
    intake, problems = load_files(home, "import", paths, hints, force=force)
    for part in intake.parts:
        _mention(part)
    statuses = {part.status for part in intake.parts}
    with open_published(home) as connection:
        print_doubts(connection, [part.name for part in intake.parts if part.status == "loaded"])
        stdout.print(printable(_tally(intake)))
        print_coverage(connection, home)
    print_problems(problems)
    has_data = "loaded" in statuses or intake.already_kept > 0
    if not has_data and "rejected" not in statuses:
        note("Nothing here is market data that nsevol reads. docs/inputs.md lists what it does.", "red")
    return has_data and "rejected" not in statuses and not problems


def load_files(
    home: Home, command: str, paths: list[Path], hints: Hints, *, force: bool = False
) -> tuple[Intake, list[str]]:
    """Returns what was taken, and whatever failed in the run."""
    with recording_failure(home):
        workers = Workers(home, load_settings(home).cluster.scheduler)
    workers.fork()
    with watched_run(home), ThreadPoolExecutor(1) as beside:
        prepare_home(home)
        launcher = beside.submit(_launcher, home)
        with workers:  # Files are read before the job starts, because its days are known only from their content.
            intake = take_in(home, workers, paths, hints, force=force)
        first, last = _latest_stretch(intake.days or [_latest_day(home)])
        problems = launcher.result()(command, first, last, offline=True)
    return intake, problems


def _launcher(home: Home) -> Callable[..., list[str]]:
    """Loading Dagster, numba and the calendar takes seconds of one core, which reading files can share."""
    from analytics import european_price
    from pipelines.orchestration.launch import prepare_job, run_job

    european_price(1, 1, 1, 0, 0, 1, True)
    next_session(today())
    return partial(run_job, prepare_job(home))


def _latest_day(home: Home) -> date:
    with open_warehouse(home) as warehouse:
        return warehouse.value("select max(trade_date) from staging.chain_days") or today()


def _latest_stretch(days: list[date]) -> tuple[date, date]:
    """Dagster records an event for each day of a run's range, so the range leaves out the years between old files."""
    starts = [later for earlier, later in pairwise(days) if (later - earlier).days > LONGEST_CLOSURE_DAYS]
    return max(starts, default=days[0]), days[-1]


def _tally(intake: Intake) -> str:
    loaded = Counter(part.kind for part in intake.parts if part.status == "loaded")
    others = Counter(part.status for part in intake.parts if part.status != "loaded")
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in loaded.items())
    counts = [f"Loaded {loaded.total():,} file(s)" + (f" ({kinds})" if kinds else "")]
    counts += [f"{count:,} {status}" for status, count in others.items()]
    if intake.already_kept:
        counts.append(f"{intake.already_kept:,} already in raw/")
    return "; ".join(counts) + "."


def _mention(part: Part) -> None:
    if part.status == "rejected":
        note(f"{part.name}: {part.detail}", "red")
    elif part.status == "skipped":
        note(f"{part.name}: skipped, because {part.detail}.", "dim")
    elif part.detail:
        note(f"{part.name}: {part.detail}.", "yellow" if part.bad_rows else "")
        for row in part.bad_rows[1:5]:
            note(f"  line {row.line}: {row.reason}", "yellow")
