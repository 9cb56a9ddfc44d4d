"""Tables for the terminal. A number is never cut or wrapped to fit."""

import io
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pipelines.terminal import printable, stdout

NOTHING = "–"


def number(value: float | None, style: str) -> str:
    return NOTHING if value is None or value != value else format(value, style)


def render(
    headers: Sequence[str], rows: Iterable[Sequence[str | Text]], numeric: Iterable[int], *, colour: bool
) -> str:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    right = set(numeric)
    for place, header in enumerate(headers):
        table.add_column(Text(printable(header)), justify="right" if place in right else "left", no_wrap=True)
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else Text(printable(cell)) for cell in row))
    text = io.StringIO()
    Console(file=text, width=100_000, force_terminal=colour).print(table)
    return "".join(line.rstrip() + "\n" for line in text.getvalue().splitlines())


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str | Text]], numeric: Iterable[int] = ()) -> None:
    stdout.file.write(render(headers, rows, numeric, colour=stdout.is_terminal))
