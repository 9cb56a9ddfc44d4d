"""Progress and warnings, which go to stderr."""

import re
from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

Item = TypeVar("Item")

# Markup is off, so that a file name in brackets is printed and not obeyed.
stderr = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
stdout = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)


def printable(text: str) -> str:
    """Text from a file, with the control characters that could drive a terminal made visible."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", text)


def note(message: str, style: str = "") -> None:
    stderr.print(printable(message), style=style)


def track(items: Iterable[Item], description: str, total: int) -> Iterator[Item]:
    """Yield the items under a progress bar, or after a single line where there is no terminal to draw on."""
    if total and stderr.is_terminal:
        with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=stderr) as progress:
            yield from progress.track(items, total=total, description=description)
        return
    if total:
        note(f"{description}: {total:,}")
    yield from items
