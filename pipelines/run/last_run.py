"""A record of the last run, if it failed, for `status`. It must survive a full disk and a killed process."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pipelines.common.home import Home
from pipelines.run.publication import ChecksFailed
from pipelines.warehouse.error_causes import described, explain, is_interrupt
from pipelines.warehouse.lock import run_lock
from pipelines.warehouse.store import WouldWrite

_ROOM = 4096  # bytes, taken at the start of a run so that its cause of failure can be written on a full disk
_INTERRUPTED = "It was stopped by Ctrl-C or by a signal. The next run resumes."
_WATCHED: set[Home] = set()  # A run is watched as a whole, and again in each step that Dagster may run by itself.


@contextmanager
def watched_run(home: Home) -> Iterator[None]:
    """Takes the home's lock. A run that is killed leaves its marker behind."""
    with run_lock(home):
        is_outermost = home not in _WATCHED
        _WATCHED.add(home)
        try:
            if is_outermost:
                with suppress(OSError):
                    home.unfinished_run.write_bytes(b" " * _ROOM)
            with recording_failure(home):
                yield
        finally:
            if is_outermost:
                _WATCHED.discard(home)
                home.unfinished_run.unlink(missing_ok=True)


@contextmanager
def recording_failure(home: Home) -> Iterator[None]:
    try:
        yield
    except (WouldWrite, ChecksFailed, GeneratorExit):  # Failed checks have a record of their own.
        raise
    except BaseException as error:
        is_error = isinstance(error, Exception) and not is_interrupt(error)
        record_failure(home, (explain(error) or described(error)) if is_error else _INTERRUPTED)
        raise


def record_failure(home: Home, cause: str) -> None:
    """The next run that publishes, or finds nothing to do, removes it."""
    if not (home.work.exists() or home.warehouse.exists()):  # It may be no home at all.
        return
    with suppress(OSError):
        home.work.mkdir(exist_ok=True)
        if home in _WATCHED and home.unfinished_run.exists():
            home.unfinished_run.replace(home.last_error)
        # In place, since a new file would need new space.
        with home.last_error.open("r+b" if home.last_error.exists() else "wb", buffering=0) as record:
            record.write(cause.encode(errors="replace")[:_ROOM])
            record.truncate()
