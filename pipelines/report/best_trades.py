"""The front page's scan: the day's best-scored trades among a few common strategies."""

import duckdb

from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.display.blocks import Heading, Section, small_print, warning_notes
from pipelines.report.trade_data import builder_links
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.scan.analysis import scan_chains
from pipelines.trading.scan.request import ScanRequest
from pipelines.trading.scan.views import scan_blocks

_SEARCH = ScanRequest(symbols="all", strategies=("short-straddle", "short-strangle", "iron-condor"), top=12)
_HEADING = Heading("Scan of straddles, strangles and condors")


def best_trades(connection: duckdb.DuckDBPyConnection, chains: Chains, settings: Settings) -> Section:
    """A day that cannot be scanned has no table, and a warning that says why."""
    try:
        found = scan_chains(connection, chains, _SEARCH, settings)
    except NsevolError as refusal:
        return [_HEADING, *warning_notes([str(refusal)])]
    command = f"nsevol scan {_SEARCH.symbols} {' '.join(_SEARCH.strategies)} --date {chains.day}"
    return [
        _HEADING,
        *scan_blocks(found, _SEARCH.vol, builder_links(found)),
        small_print(f"For more rows, run `{command}`."),
        *warning_notes(found.attrs["warnings"]),
    ]
