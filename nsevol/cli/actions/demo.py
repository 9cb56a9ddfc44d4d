"""What `demo` does and prints."""

import tempfile
from pathlib import Path

from nsevol.cli.actions.import_files import load_files
from nsevol.cli.actions.signals import print_signals
from nsevol.cli.output import Output
from nsevol.cli.summary import print_coverage
from nsevol.market import Market
from pipelines.common.disk import write_atomically
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.display.signal_words import signal_label
from pipelines.simulate.files import write_market
from pipelines.simulate.market import simulate_market
from pipelines.sources.import_flags import Hints
from pipelines.warehouse.connection import open_published


def run_demo(home: Home) -> None:
    """Load a simulated market, and show its signals and one backtest."""
    has_data = home.warehouse.exists() or any(home.raw.glob("*"))
    if has_data and not home.is_simulated:
        raise UsageError(
            f"{home.root}: holds real data, which the simulated market never joins. Choose another --home."
        )
    note("Simulating a market. None of these numbers is real.")
    with tempfile.TemporaryDirectory() as folder:
        write_market(simulate_market(), Path(folder), by_month=True)
        write_atomically(home.simulated_marker, b"The files in this folder are simulated.\n")
        load_files(home, "demo", [Path(folder)], Hints())
    print_signals(home, day=None, output=Output())
    with open_published(home) as connection:
        print_coverage(connection, home)
    with Market(home) as market:
        result = market.backtest("stocks", "short-straddle", when="recommendation = 'Recommended'", stop="100%")
    opening = f"A backtest of selling a straddle whenever a share is {signal_label('Recommended')}:"
    Output().show(["", opening, *result.document(trades_shown=3).blocks()])
