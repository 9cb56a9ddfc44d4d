"""The `nsevol` command."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from nsevol.cli.commands import alerts, backtest, finding, loading, portfolio, price, querying, strategy, ui
from nsevol.cli.commands.grouped_help import GroupedHelp
from nsevol.cli.long_work import show_long_work
from nsevol.cli.process_tuning import tune_process
from pipelines.common.errors import UsageError

_INTERRUPTED = 130

app = typer.Typer(
    help="NSE's end-of-day files in; a DuckDB warehouse of implied vols, Greeks, realized vols and signals out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"nsevol {version('nsevol')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


app.command()(loading.demo)
app.command("import")(loading.import_files)
app.command()(loading.run)
app.command()(loading.backfill)
app.command()(loading.missing)
app.command()(querying.status)
app.command()(querying.signals)
app.command()(querying.chain)
app.command()(querying.report)
app.command()(querying.sql)
app.command()(querying.export)
app.command(cls=strategy.WithLegs, context_settings=strategy.CONTEXT)(strategy.strategy)
app.command(cls=strategy.WithLegs, context_settings=strategy.CONTEXT)(finding.scan)
app.command(cls=strategy.WithLegs, context_settings=strategy.CONTEXT)(finding.history)
app.command()(portfolio.portfolio)
app.command()(portfolio.pnl)
app.command(cls=strategy.WithLegs, context_settings=strategy.CONTEXT)(backtest.backtest)
app.command(cls=strategy.WithLegs, context_settings=strategy.CONTEXT)(backtest.study)
app.command()(backtest.orders)
app.command()(alerts.alerts)
app.command(cls=GroupedHelp)(price.price)
app.command()(ui.ui)


def main() -> None:
    tune_process()
    show_long_work()
    _set_stream_encodings()
    try:
        app()
    except Exception as error:
        _exit_if_explained(error)
        raise
    except SystemExit as leaving:
        if leaving.code == _INTERRUPTED:
            _leave_at_once()
        raise
    finally:
        gc.freeze()  # spares the collector a last walk over every object on the way out


def _set_stream_encodings() -> None:
    """Write UTF-8 to a pipe, which on Windows would otherwise get a code page that has no rupee sign."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")


def _exit_if_explained(error: Exception) -> None:
    """End the process with a message and no traceback, if the cause of the error is known."""
    from pipelines.warehouse.error_causes import explain, is_interrupt

    if is_interrupt(error):
        _leave_at_once()
    message = explain(error)
    if message is None:
        return
    from pipelines.common.terminal import note

    note(message, "red")
    sys.exit(2 if isinstance(error, UsageError) else 1)


def _leave_at_once() -> None:
    print("Interrupted. The published warehouse is whole, and the next run resumes.", file=sys.stderr)
    os._exit(_INTERRUPTED)  # without waiting for worker threads
