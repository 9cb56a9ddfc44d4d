"""Progress and warnings. They go to stderr, and to a logger that a Dagster run copies into its own log."""

import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from rich.console import Console

from pipelines.display.text import printable

Item = TypeVar("Item")

# Markup is off, so that a file name in brackets is printed and not obeyed.
stderr = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
stdout = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)

LOG = logging.getLogger("nsevol")
LOG.setLevel(logging.INFO)
LOG.addHandler(logging.NullHandler())
LOG.propagate = False  # What matters on a terminal has been printed already.

_LEVELS = {"yellow": logging.WARNING, "red": logging.ERROR}
_SECONDS_BETWEEN_LOGS = 15
_SAID: ContextVar[set[str]] = ContextVar("said")


def note(message: str, style: str = "") -> None:
    text = printable(message)
    _say(text, style)
    LOG.log(_LEVELS.get(style, logging.INFO), "%s", text)


def track(items: Iterable[Item], description: str, total: int) -> Iterator[Item]:
    """Yield the items under a progress bar, or after a single line where there is no terminal to draw on."""
    items = _logged(items, description, total)
    if total and stderr.is_terminal:
        from rich.progress import MofNCompleteColumn, Progress

        with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=stderr) as progress:
            yield from progress.track(items, total=total, description=description)
        return
    if total:
        _say(f"{description}: {total:,}")
    yield from items


@contextmanager
def without_repeats() -> Iterator[None]:
    """For work that may be begun twice. The log still gets every message."""
    token = _SAID.set(set())
    try:
        yield
    finally:
        _SAID.reset(token)


def _say(text: str, style: str = "") -> None:
    said = _SAID.get(set())
    if text not in said:
        said.add(text)
        stderr.print(text, style=style)


def _logged(items: Iterable[Item], description: str, total: int) -> Iterator[Item]:
    due = 0.0
    for done, item in enumerate(items, start=1):
        if time.monotonic() >= due or done == total:
            LOG.info("%s: %s of %s", description, f"{done:,}", f"{total:,}")
            due = time.monotonic() + _SECONDS_BETWEEN_LOGS
        yield item
