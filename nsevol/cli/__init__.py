"""The `nsevol` command."""

import gc
import io
import os
import sys
from typing import Annotated, Any

import typer

from nsevol.cli.commands import alerts, backtest, finding, loading, portfolio, price, querying, strategy, ui
from nsevol.cli.commands.grouped_help import GroupedCommands, GroupedHelp
from nsevol.cli.long_work import show_long_work
from nsevol.cli.process_tuning import tune_process
from pipelines.common.errors import UsageError
from pipelines.display.signal_words import SIGNAL_MEANING

_INTERRUPTED = 130

# The groups in which --help lists the commands.
_LOAD = "Load"
_LOOK = "Look"
_TRADE = "Trade"
_RESEARCH = "Research"

_WITH_LEGS: dict[str, Any] = {"cls": strategy.WithLegs, "context_settings": strategy.CONTEXT}

app = typer.Typer(
    cls=GroupedCommands,
    help=(
        "Turn NSE's end-of-day files into a DuckDB warehouse of option prices and volatilities (vols), and test "
        "trades on it. To see it work, start with `nsevol demo`."
    ),
    epilog="`nsevol COMMAND --help` says more about each command.",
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


app.command(rich_help_panel=_LOAD)(loading.demo)
app.command("import", rich_help_panel=_LOAD)(loading.import_files)
app.command(rich_help_panel=_LOAD)(loading.run)
app.command(rich_help_panel=_LOAD)(loading.backfill)
app.command(rich_help_panel=_LOAD)(loading.missing)
app.command(rich_help_panel=_LOAD)(querying.status)
app.command(rich_help_panel=_LOAD)(ui.ui)

app.command(rich_help_panel=_LOOK, epilog=SIGNAL_MEANING)(querying.signals)
app.command(rich_help_panel=_LOOK)(querying.chain)
app.command(rich_help_panel=_LOOK, **_WITH_LEGS)(finding.history)
app.command(rich_help_panel=_LOOK)(querying.report)
app.command(rich_help_panel=_LOOK)(alerts.alerts)

app.command(rich_help_panel=_TRADE, **_WITH_LEGS)(finding.scan)
app.command(rich_help_panel=_TRADE, **_WITH_LEGS)(strategy.strategy)
app.command(rich_help_panel=_TRADE)(backtest.orders)
app.command(rich_help_panel=_TRADE)(portfolio.portfolio)
app.command(rich_help_panel=_TRADE)(portfolio.pnl)

app.command(rich_help_panel=_RESEARCH, **_WITH_LEGS)(backtest.backtest)
app.command(rich_help_panel=_RESEARCH, **_WITH_LEGS)(backtest.study)
app.command(rich_help_panel=_RESEARCH, cls=GroupedHelp)(price.price)
app.command(rich_help_panel=_RESEARCH)(querying.sql)
app.command(rich_help_panel=_RESEARCH)(querying.export)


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
