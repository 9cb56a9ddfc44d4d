"""Runs on one home take turns."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from pipelines.common.home import Home
from pipelines.common.terminal import note


@contextmanager
def run_lock(home: Home) -> Iterator[None]:
    """Wait for the home. A thread that holds it may take it again, and a killed process lets go of it."""
    home.work.mkdir(parents=True, exist_ok=True)
    lock = FileLock(home.lock, is_singleton=True)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        note(f"Waiting for another run on {home.root} to finish.")
        lock.acquire(poll_interval=0.2)
    try:
        yield
    finally:
        lock.release()


def is_locked(home: Home) -> bool:
    if not home.lock.exists():
        return False
    try:
        with FileLock(home.lock, timeout=0):
            return False
    except Timeout:
        return True
