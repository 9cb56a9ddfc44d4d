"""The `nsevol` command."""

import errno
import gc
import io
import os
import sys
from concurrent.futures import BrokenExecutor

import typer

from pipelines.cli.commands import loading, price, querying, strategy, ui
from pipelines.cli.tuning import tune_process
from pipelines.errors import NsevolError, UsageError

app = typer.Typer(
    help="NSE's end-of-day files in; a DuckDB warehouse of implied vols, Greeks, realized vols and signals out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(loading.demo)
app.command("import")(loading.import_files)
app.command()(loading.run)
app.command()(loading.backfill)
app.command()(querying.status)
app.command()(querying.signals)
app.command()(querying.report)
app.command()(querying.sql)
app.command(context_settings=strategy.CONTEXT)(strategy.strategy)
app.command()(price.price)
app.command()(ui.ui)


def main() -> None:
    tune_process()
    if isinstance(sys.stdout, io.TextIOWrapper):  # A pipe on Windows has no box-drawing characters.
        sys.stdout.reconfigure(errors="replace")
    try:
        app()
    except Exception as error:
        message = _explain(error)
        if message is None:
            raise
        from pipelines.terminal import note

        note(message, "red")
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except SystemExit as leaving:
        if leaving.code == 130:
            print("Interrupted. The published warehouse is whole, and the next run resumes.", file=sys.stderr)
            os._exit(130)  # without waiting for worker threads
        raise
    finally:
        gc.freeze()  # spares the collector a last walk over every object on the way out


def _explain(error: BaseException | None) -> str | None:
    """The message for an error that the user can act on; None for a fault in the program."""
    first, seen = error, set()
    while error is not None and id(error) not in seen:  # A full disk can surface through DuckDB, Arrow or SQLite.
        seen.add(id(error))
        is_full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        if is_full or any(
            sign in str(error) for sign in ("No space left", "disk is full", "File too large", "disk I/O error")
        ):
            return "The disk is full. The published warehouse is unharmed. Free some space and run the command again."
        error = error.__cause__ or error.__context__
    if isinstance(first, NsevolError):
        return str(first)
    if isinstance(first, BrokenExecutor | MemoryError):
        return "The machine ran out of memory, or a worker was killed. Nothing was lost: run the command again."
    if isinstance(first, OSError) and first.filename:
        return f"{first.filename}: {first.strerror}. Check the path and its permissions."
    return None
