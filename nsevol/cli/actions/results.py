"""A typed result in whichever format was asked for."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Protocol

import typer

from nsevol.cli.output import Output
from nsevol.cli.writers import RELEASED_SHEET, write_workbook
from pipelines.common.terminal import note
from pipelines.display.blocks import Document
from pipelines.queries.rows import Rows

if TYPE_CHECKING:
    from pipelines.trading.pnl.result import Pnl
    from pipelines.trading.portfolio.result import Portfolio


class Printable(Protocol):
    """A result that can be a table, a page, JSON or a workbook."""

    def document(self, *, in_full: bool = False) -> Document: ...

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
    document = result.document(in_full=output.format == "html")
    if output.format == "json" and not is_json_flat:
        output.write([], Rows(names=[], rows=[]), result.to_dict())
        print_warnings(document.warnings)
        return

    def sheets() -> dict[str, Rows]:
        flat = {RELEASED_SHEET: rows()} if has_flat_sheet else {}
        return flat | {title: sheet for title, sheet in result.sheets().items() if sheet.names}

    print_document(document, output, rows, sheets)


def print_document(
    document: Document, output: Output, rows: Callable[[], Rows], sheets: Callable[[], dict[str, Rows]]
) -> None:
    """A workbook has the `sheets`, and then the document itself."""
    if output.format == "table":
        output.show(document.blocks())
    elif output.format == "html":
        from pipelines.report.results import page_of

        output.write_bytes(page_of(document))
    elif output.format == "xlsx":
        with output.stream() as stream:
            write_workbook(sheets(), stream, document)
    else:
        output.write([], rows())
    print_warnings(document.other_warnings() if output.screen else document.warnings)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(warning, "yellow")


def fail_if_incomplete(result: "Portfolio | Pnl", output: Output, files: str) -> None:
    """Exits with 1 if the result is incomplete. It says why, unless a table on the screen has."""
    from pipelines.trading.results.views import incomplete_warnings

    if result.is_complete:
        return
    if not output.is_shown:
        for line in incomplete_warnings(result.unvalued, result.files):
            note(line, "red")
    advice = (
        "Mend those lines, or load their days." if result.unvalued else "Give the broker's file as it was downloaded."
    )
    note(f"{files}: the totals are incomplete. {advice}", "red")
    raise typer.Exit(1)
