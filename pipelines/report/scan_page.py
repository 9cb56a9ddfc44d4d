"""A scan as one page, on which each row opens in the trade builder."""

import pandas as pd

from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.queries.companies import companies_on
from pipelines.report.pages import page
from pipelines.report.trade_data import blank_payoff, builder_links, chains_as_json, trade_terms
from pipelines.trading.positions.marks.chains import Chains, load_chains
from pipelines.trading.positions.marks.legs import marked_legs
from pipelines.trading.positions.marks.tables import MarkedLegs
from pipelines.trading.scan.tables import ScanRows
from pipelines.trading.scan.views import scan_document
from pipelines.warehouse.connection import open_published


def scan_page(home: Home, trades: ScanRows, *, sort: str, vol: str | None) -> bytes:
    day = trades.attrs["trade_date"]
    symbols = list(dict.fromkeys(trades.symbol))
    pages = []
    if symbols:
        with open_published(home) as connection:
            chains = load_chains(connection, companies_on(connection, symbols, day), day, load_settings(home))
            terms = trade_terms(chains, _options_of(chains, trades))
            expiries = chains_as_json(connection, day, symbols)
        pages = [(terms[symbol], expiries[symbol]) for symbol in symbols]

    document = scan_document(trades, sort=sort, vol=vol, is_simulated=home.is_simulated, links=builder_links(trades))
    data = {"day": day, "symbols": [{"symbol": symbol} for symbol in symbols], "payoff": blank_payoff(), "charts": []}
    return page("scan.html", data, document=document, is_simulated=home.is_simulated, pages=pages)


def _options_of(chains: Chains, trades: ScanRows) -> MarkedLegs:
    """Those that the trades hold."""
    held = pd.DataFrame(
        [leg | {"symbol": symbol} for symbol, legs in zip(trades.symbol, trades.legs, strict=True) for leg in legs]
    )
    held = held.astype({"expiry": "M8[s]", "strike": float})[["symbol", "expiry", "strike", "type"]].drop_duplicates()
    listed = chains.options.join(chains.expiries[["symbol", "underlying_id"]], on="listing_id")
    options = listed.assign(type=listed.option_type).reset_index(names="option_id").merge(held)
    return marked_legs(chains, options[["type", "underlying_id", "listing_id", "option_id"]])
