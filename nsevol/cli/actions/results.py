"""A typed result in whichever format was asked for."""

from collections.abc import Callable
from typing import Any

import typer

from nsevol.cli.output import Output
from nsevol.cli.writers import RELEASED_SHEET, write_workbook
from pipelines.common.terminal import note
from pipelines.queries.rows import Rows


def print_result(result: Any, output: Output, rows: Callable[[], Rows], *, has_flat_sheet: bool = False) -> None:
    """`rows` are for CSV and Parquet. Where a workbook once held only those, programs still find them in it."""
    if output.format == "table":
        output.show(result.blocks())
    elif output.format == "json":
        output.write([], Rows([], []), result.to_dict())
    elif output.format == "html":
        from pipelines.report.results import page_of

        with output.stream() as stream:
            stream.write(page_of(result))
    elif output.format == "xlsx":
        sheets = {title: sheet for title, sheet in result.sheets().items() if sheet.names}
        with output.stream() as stream:
            write_workbook(({RELEASED_SHEET: rows()} if has_flat_sheet else {}) | sheets, stream)
    else:
        output.write([], rows())
    for warning in result.warnings:
        note(warning, "yellow")


def fail_if_incomplete(result: Any, output: Output, files: str) -> None:
    from pipelines.trading.results.views import unvalued_blocks

    if result.unvalued:
        for line in [] if output.is_shown else unvalued_blocks(result.unvalued)[1:]:
            note(str(line), "red")
        note(f"{files}: the totals are incomplete. Mend those lines, or load their days.", "red")
        raise typer.Exit(1)
