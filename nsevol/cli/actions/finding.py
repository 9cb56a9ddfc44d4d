"""What `scan` and `history` print."""

import pandas as pd

from nsevol.cli.actions.results import print_document, print_warnings
from nsevol.cli.output import Output
from nsevol.cli.writers import RELEASED_SHEET
from pipelines.common.home import Home
from pipelines.trading.history.views import history_document
from pipelines.trading.results.sheets import frame_sheet
from pipelines.trading.scan.tables import ScanRows
from pipelines.trading.scan.views import scan_document


def print_scan(home: Home, trades: ScanRows, output: Output, *, sort: str, vol: str | None) -> None:
    if output.format == "html":
        from pipelines.report.scan_page import scan_page

        output.write_bytes(scan_page(home, trades, sort=sort, vol=vol))
        print_warnings(trades.attrs["warnings"])
        return
    # Only JSON can nest the legs. In a cell, they are as `strategy` takes them.
    rows = frame_sheet(trades if output.format == "json" else trades.assign(legs=trades.written))
    document = scan_document(trades, sort=sort, vol=vol, is_simulated=home.is_simulated)
    print_document(document, output, lambda: rows, lambda: {RELEASED_SHEET: rows})


def print_history(symbol: str, days: pd.DataFrame, output: Output, *, is_simulated: bool) -> None:
    rows = frame_sheet(days)
    document = history_document(symbol, days, is_simulated=is_simulated)
    print_document(document, output, lambda: rows, lambda: {RELEASED_SHEET: rows})
