"""What `backtest` prints."""

from dataclasses import asdict

import pandas as pd

from nsevol.cli.output import Output, as_rows
from nsevol.cli.writers import write_workbook
from pipelines.common.terminal import note
from pipelines.queries.rows import Rows
from pipelines.trading.backtest.result import Backtest
from pipelines.trading.reading import records_of


def print_backtest(result: Backtest, output: Output) -> None:
    if output.format == "html":
        from pipelines.report.backtest import backtest_page

        with output.stream() as stream:
            stream.write(backtest_page(result))
    elif output.format == "xlsx":
        with output.stream() as stream:
            write_workbook(_sheets(result), stream)
    elif output.format == "table":
        output.show(result.blocks())
    else:
        document = result.to_dict()
        rows = _rows(result.sweep.ranked) if result.sweep else as_rows(document["trades"])
        output.write([], rows if rows.names else _rows(result.trades), document)
    for warning in result.warnings:
        note(warning, "yellow")


def _sheets(result: Backtest) -> dict[str, Rows]:
    figures = as_rows([asdict(result.summary) | {"rule": result.rule.to_dict(), **asdict(result.provenance)}])
    tables = {
        "Trades": result.trades.reset_index(names="trade"),
        "Legs": result.legs,
        "Equity": result.equity,
        "Months": result.months,
    }
    tables |= {"Sweep": result.sweep.ranked} if result.sweep else {}
    summary = Rows(["figure", "value"], list(zip(figures.names, figures.rows[0], strict=True)))
    return {"Summary": summary} | {title: _rows(table) for title, table in tables.items()}


def _rows(table: pd.DataFrame) -> Rows:
    return Rows(list(table.columns), [list(record.values()) for record in records_of(table)])
