"""Progress and warnings, which go to stderr."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console

from pipelines.display.tables import printable

Item = TypeVar("Item")

# Markup is off, so that a file name in brackets is printed and not obeyed.
stderr = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
stdout = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)


def note(message: str, style: str = "") -> None:
    stderr.print(printable(message), style=style)


def track(items: Iterable[Item], description: str, total: int) -> Iterator[Item]:
    """Yield the items under a progress bar, or after a single line where there is no terminal to draw on."""
    if total and stderr.is_terminal:
        from rich.progress import MofNCompleteColumn, Progress

        with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=stderr) as progress:
            yield from progress.track(items, total=total, description=description)
        return
    if total:
        note(f"{description}: {total:,}")
    yield from items
