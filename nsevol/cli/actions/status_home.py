"""What `status` finds among the home's files: the traces of the last run, and the state of raw/."""

from collections.abc import Iterator
from contextlib import suppress

from duckdb import DuckDBPyConnection

from nsevol.cli.actions.status_findings import Finding, Line, problem_lines
from pipelines.common.home import Home
from pipelines.warehouse.lock import is_locked

FAILED_CHECKS = "failed_checks"
_NO_ROOM = "The disk is full, so that not even the cause could be written down. Free some space."
_KILLED = "It was killed, as happens when the machine runs out of memory or loses power."

_CATALOGUED_FILES = """select raw_path, min(name), min(first_date), max(last_date) from source_files
                       where raw_path is not null group by all order by all"""


def last_run(home: Home) -> Iterator[Finding]:
    """Yield a finding for each way in which the last run went wrong."""
    with suppress(FileNotFoundError):  # A run may remove either file at any moment.
        yield Finding(
            code=FAILED_CHECKS,
            title="The last run failed its checks",
            lines=problem_lines(home.failed_checks.read_text(encoding="utf-8")),
            advice="The published warehouse is as it was before that run.",
        )
    with suppress(FileNotFoundError):
        cause = home.last_error.read_text(encoding="utf-8", errors="replace").strip()
        yield Finding(
            code="failed_run",
            title="The last run failed",
            lines=problem_lines(cause or _NO_ROOM),
            advice="The next run that succeeds clears this.",
        )
    with suppress(OSError):  # The home may be another user's.
        # The marker is looked for twice, since a run may end while the lock is being tried.
        if home.unfinished_run.exists() and not is_locked(home) and home.unfinished_run.exists():
            yield Finding(
                code="killed_run",
                title="The last run did not finish",
                lines=problem_lines(_KILLED),
                advice="Run again.",
            )


def raw_files(home: Home, connection: DuckDBPyConnection) -> Iterator[Finding]:
    """Yield the findings on files that are damaged, lost or withdrawn."""
    yield Finding(
        code="damaged_files",
        title="Damaged in raw/",
        lines=_damaged_files(home),
        advice="`nsevol run --verify` reads every file again.",
    )
    yield Finding(
        code="lost_files",
        title="Lost from raw/",
        lines=_lost_files(home, connection),
        advice="Restore each from a backup, or import it again. Otherwise the next run drops its rows.",
    )
    yield Finding(
        code="withdrawn_files",
        title="Withdrawn",
        lines=_withdrawn_files(home),
        advice="No run uses them. Import one by its path to use it again.",
    )


def unpublished_work(home: Home) -> Iterator[Finding]:
    """Yield a finding if the home has a draft."""
    if home.draft.exists():
        yield Finding(
            code="unpublished_work",
            title="Unpublished work",
            lines=[Line("a run is under way, or was stopped")],
            advice="`nsevol run --offline` finishes it.",
        )


def _damaged_files(home: Home) -> list[Line]:
    from pipelines.sources.raw_inventory import survey

    try:
        try:
            damaged = survey(home).damaged
        except FileNotFoundError:  # A run has just replaced a file.
            damaged = survey(home).damaged
    except OSError as error:
        return [Line(f"{error.filename or home.raw}: could not be checked ({error.strerror})", is_problem=True)]
    lines = []
    for damage in damaged:
        name = damage.receipt.name if damage.receipt else None
        lines.append(Line(damage.message, is_problem=True, name=name))
    return lines


def _lost_files(home: Home, connection: DuckDBPyConnection) -> list[Line]:
    """List the files that have gone with their receipts, of which raw/ itself keeps no trace."""
    from pipelines.sources.raw import RECEIPT

    lines = []
    for raw_path, name, first, last in connection.execute(_CATALOGUED_FILES).fetchall():
        file = home.root / raw_path
        if not file.exists() and not file.with_name(RECEIPT).exists():
            lines.append(Line(str(file), is_problem=True, name=name, first_date=first, last_date=last))
    return lines


def _withdrawn_files(home: Home) -> list[Line]:
    from pipelines.sources.withdrawn import withdrawn_files

    return [Line(str(file.path), name=file.receipt.name) for file in withdrawn_files(home)]
