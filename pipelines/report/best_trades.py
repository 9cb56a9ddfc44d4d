"""The front page's scan: the day's best-scored trades among a few common strategies."""

from datetime import date

import duckdb

from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.report.payoffs import Record
from pipelines.trading.scan.analysis import scan
from pipelines.trading.scan.request import ScanRequest
from pipelines.trading.scan.views import LEGEND, scan_table

_SEARCH = ScanRequest(symbols="all", strategies=("short-straddle", "short-strangle", "iron-condor"), top=12)


def best_trades(connection: duckdb.DuckDBPyConnection, day: date, settings: Settings) -> Record:
    """A day that cannot be scanned has no table, and a warning that says why."""
    command = f"nsevol scan {_SEARCH.symbols} {' '.join(_SEARCH.strategies)} --date {day}"
    try:
        found = scan(connection, _SEARCH, day, settings)
    except NsevolError as refusal:
        return {"table": None, "warnings": [str(refusal)], "command": command}
    table = scan_table(found) if len(found) else None
    return {"table": table, "legend": LEGEND, "warnings": found.attrs["warnings"], "command": command}
