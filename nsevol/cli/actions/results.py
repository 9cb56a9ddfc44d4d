"""A typed result in whichever format was asked for."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

import typer

from nsevol.cli.output import Output
from nsevol.cli.writers import RELEASED_SHEET, write_workbook
from pipelines.common.terminal import note
from pipelines.display.tables import Block
from pipelines.queries.rows import Rows

if TYPE_CHECKING:
    from pipelines.trading.pnl.result import Pnl
    from pipelines.trading.portfolio.result import Portfolio


class Printable(Protocol):
    """A result that can be a table, JSON or a workbook."""

    @property
    def warnings(self) -> list[str]: ...

    def blocks(self) -> list[Block]: ...

    def to_dict(self) -> dict[str, Any]: ...

    def sheets(self) -> dict[str, Rows]: ...


def print_result(
    result: Printable,
    output: Output,
    rows: Callable[[], Rows],
    *,
    has_flat_sheet: bool = False,
    is_json_flat: bool = False,
) -> None:
    """Writes the result, and then its warnings. `rows` are for CSV and Parquet.

    With `has_flat_sheet`, a workbook starts with those rows too, since programs look for them there. With
    `is_json_flat`, JSON is a list of those rows.
    """
    on_screen: list[Block] = []
    if output.format == "table":
        blocks = result.blocks()
        output.show(blocks)
        if output.screen:
            on_screen = blocks
    elif output.format == "json" and not is_json_flat:
        output.write([], Rows(names=[], rows=[]), result.to_dict())
    elif output.format == "html":
        from pipelines.report.results import page_of

        with output.stream() as stream:
            stream.write(page_of(result))
    elif output.format == "xlsx":
        sheets = {}
        if has_flat_sheet:
            sheets[RELEASED_SHEET] = rows()
        sheets |= {title: sheet for title, sheet in result.sheets().items() if sheet.names}
        with output.stream() as stream:
            write_workbook(sheets, stream)
    else:
        output.write([], rows())
    for warning in result.warnings:
        if warning not in on_screen:
            note(warning, "yellow")


def fail_if_incomplete(result: "Portfolio | Pnl", output: Output, files: str) -> None:
    """Exits with 1 if the result is incomplete. It says why, unless a table on the screen has."""
    from pipelines.trading.results.views import incomplete_blocks

    if result.is_complete:
        return
    if not output.is_shown:
        for line in incomplete_blocks(result.unvalued, result.files):
            note(str(line), "red")
    advice = (
        "Mend those lines, or load their days." if result.unvalued else "Give the broker's file as it was downloaded."
    )
    note(f"{files}: the totals are incomplete. {advice}", "red")
    raise typer.Exit(1)
