"""Word of work that takes long, on the logger `analytics`.

Compiling is a warning, which Python prints even if logging was never set up. Other progress is at level INFO.
"""

import logging
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from numba.core import event

Item = TypeVar("Item")

_LOG = logging.getLogger("analytics")
_FIRST_AFTER_SECONDS = 3
_EVERY_SECONDS = 10


class _Compiling(event.Listener):  # type: ignore[misc]
    """Numba tells of a compilation only when its cache lacks the code."""

    last_said: float | None = None

    def on_start(self, started: event.Event) -> None:
        if not started.data["dispatcher"].py_func.__module__.startswith("analytics."):
            return
        now = time.monotonic()
        if self.last_said is None:
            _LOG.warning("Compiling kernels, which can take a minute. They are kept for later runs.")
            self.last_said = now
        elif now - self.last_said >= _EVERY_SECONDS:  # A notebook may need other kernels an hour later.
            _LOG.warning("More kernels are being compiled.")
            self.last_said = now

    def on_end(self, ended: event.Event) -> None:
        pass


def tell_of_compiling() -> None:
    event.register("numba:compile", _Compiling())


def with_progress(items: Sequence[Item], work: str) -> Iterator[Item]:
    """For items that each take about as long."""
    began = time.monotonic()
    due = began + _FIRST_AFTER_SECONDS
    for done, item in enumerate(items):
        if done and (now := time.monotonic()) >= due:
            left, due = (now - began) * (len(items) / done - 1), now + _EVERY_SECONDS
            in_words = f"{left / 60:,.0f} minutes" if left > 120 else f"{left:.0f} seconds"
            _LOG.info("%s: %.0f%% done, and about %s to go.", work, 100 * done / len(items), in_words)
        yield item
