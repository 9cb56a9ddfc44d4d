"""What `import` and `demo` do and print."""

import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import pairwise
from pathlib import Path

import analytics
from pipelines.cli.signal_table import print_signals
from pipelines.cli.summary import print_coverage, report_days
from pipelines.disk import write_atomically
from pipelines.errors import UsageError
from pipelines.home import Home
from pipelines.market_calendar import today
from pipelines.settings import load_settings
from pipelines.simulate.files import write_market
from pipelines.simulate.market import simulate_market
from pipelines.sources.hints import Hints
from pipelines.sources.parts import Part
from pipelines.stages.days import LONGEST_GAP_LISTED
from pipelines.stages.intake import Intake, take_in
from pipelines.terminal import note, printable, stdout
from pipelines.warehouse.lock import run_lock
from pipelines.warehouse.store import open_warehouse


def run_import(home: Home, paths: list[Path], hints: Hints, *, force: bool = False) -> bool:
    """Returns whether everything that looked like market data was loaded."""
    if home.is_simulated:
        raise UsageError(f"{home.root}: holds a simulated market, which real files never join. Choose another --home.")
    intake = _load(home, "import", paths, hints, force)
    for part in intake.parts:
        _mention(part)
    loaded = Counter(part.kind for part in intake.parts if part.status == "loaded")
    others = Counter(part.status for part in intake.parts if part.status != "loaded")
    counts = [
        f"Loaded {loaded.total():,} file(s)"
        + f" ({', '.join(f'{n:,} {kind}' for kind, n in loaded.items())})" * bool(loaded)
    ]
    counts += [f"{count:,} {status}" for status, count in others.items()]
    counts += [f"{len(intake.already_kept):,} already in raw/"] * bool(intake.already_kept)
    stdout.print(printable("; ".join(counts) + "."))
    print_coverage(home)
    has_failed_day = bool(intake.days) and not report_days(home, intake.days[0], intake.days[-1], offline=True)
    if not loaded and not intake.already_kept and not others["rejected"]:
        note("Nothing here is market data that nsevol reads. docs/inputs.md lists what it does.", "red")
    return bool(loaded or intake.already_kept) and not others["rejected"] and not has_failed_day


def run_demo(home: Home) -> None:
    if not home.is_simulated and (home.warehouse.exists() or any(home.raw.glob("*"))):
        raise UsageError(
            f"{home.root}: holds real data, which the simulated market never joins. Choose another --home."
        )
    note("Simulating a market. None of these numbers is real.")
    with tempfile.TemporaryDirectory() as folder:
        write_market(simulate_market(), Path(folder), by_month=True)
        write_atomically(home.simulated_marker, b"The files in this folder are simulated.\n")
        _load(home, "demo", [Path(folder)], Hints(), force=False)
    print_signals(home, None)
    print_coverage(home)


def _load(home: Home, command: str, paths: list[Path], hints: Hints, force: bool) -> Intake:
    settings = load_settings(home)
    with run_lock(home), ThreadPoolExecutor(1) as beside:
        # Files are read before the job starts, because its days are known only from their content.
        with open_warehouse(home) as warehouse:
            launcher = beside.submit(_warm_up, home)
            intake = take_in(warehouse, settings.cluster.scheduler, paths, hints, force=force)
            latest = warehouse.value("select max(trade_date) from staging.chain_days")
        run_job = launcher.result()
        run_job(home, command, *_latest_stretch(intake.days or [latest or today()]), offline=True)
    return intake


def _warm_up(home: Home) -> Callable[..., str | None]:
    """Loading Dagster and numba takes seconds of one core, which reading files can share."""
    from pipelines.orchestration.launch import open_instance, run_job

    open_instance(home).dispose()
    analytics.european_price(1, 1, 1, 0, 0, 1, True)
    return run_job


def _latest_stretch(days: list[date]) -> tuple[date, date]:
    """Dagster records an event for each day of a run's range, so the range leaves out the years between old files."""
    starts = [later for earlier, later in pairwise(days) if (later - earlier).days > LONGEST_GAP_LISTED]
    return max(starts, default=days[0]), days[-1]


def _mention(part: Part) -> None:
    if part.status == "rejected":
        note(f"{part.name}: {part.detail}", "red")
    elif part.status == "skipped":
        note(f"{part.name}: skipped, because {part.detail}.", "dim")
    elif part.detail:
        note(f"{part.name}: {part.detail}.", "yellow" if part.bad_rows else "")
        for row in part.bad_rows[1:5]:
            note(f"  line {row.line}: {row.reason}", "yellow")
