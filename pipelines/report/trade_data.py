"""What a page needs to show option chains and to build trades on them. Every price and Greek is worked out here."""

from collections import defaultdict
from datetime import date
from urllib.parse import quote, urlencode

import duckdb
import numpy as np
import pandas as pd

from analytics.positions.layout import NONE
from pipelines.market.marks import NET_GREEKS
from pipelines.queries.chain import over_contracts
from pipelines.queries.reading import records_of
from pipelines.queries.rows import fetch
from pipelines.report.chart_data import chart_data
from pipelines.report.payoffs import Record
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.legs import marked_legs
from pipelines.trading.positions.marks.tables import MarkedLegs
from pipelines.trading.positions.selection.syntax import written_contract
from pipelines.trading.scan.tables import ScanRows
from pipelines.trading.strategy.payoff import Payoff, payoff_chart

_SOURCES_IN_THE_CHAIN = ("close", "smile")


def chains_as_json(connection: duckdb.DuckDBPyConnection, day: date, symbols: list[str]) -> dict[str, str]:
    """Each symbol's expiries. DuckDB writes the JSON, which for so many numbers is far quicker than Python.

    It ends a whole number with .0, which is taken off to keep the page small.
    """
    query = f"""
        select symbol, replace(to_json(list(expiry_row order by expiry)), '.0,', ',') as json
        from ({over_contracts("report/expiries")}) where symbol in $symbols group by symbol"""
    found = {row[0]: row[1] for row in fetch(connection, query, day=day, symbols=symbols or [""]).rows}
    return {symbol: found.get(symbol, "[]") for symbol in symbols}


def trade_terms(chains: Chains, options: MarkedLegs) -> dict[str, Record]:
    """By symbol: each expiry's lot and dividends, and the `marks` of whatever can be traded and is not in the chain.

    Those are the shares, the futures, and any of `options` that has neither a close nor a smile.
    """
    terms: dict[str, Record] = defaultdict(lambda: {"lots": {}, "dividends": {}, "marks": {}})
    tradable = chains.expiries[chains.expiries.is_tradable]
    for expiry in records_of(tradable[["symbol", "expiry", "lot_size", "dividends"]]):
        terms[expiry["symbol"]]["lots"][expiry["expiry"]] = expiry["lot_size"]
        if expiry["dividends"]:
            terms[expiry["symbol"]]["dividends"][expiry["expiry"]] = expiry["dividends"]

    last_resorts = options[~options.price_source.isin(_SOURCES_IN_THE_CHAIN)]
    legs = pd.concat([_futures_and_shares(chains), last_resorts], ignore_index=True)
    legs["symbol"] = legs.underlying_id.map(chains.facts.symbol)
    columns = ["symbol", "type", "strike", "expiry", "fair_price", "price_source", *NET_GREEKS]
    for leg in records_of(legs.dropna(subset="fair_price")[columns]):
        contract = written_contract(leg["type"], leg["strike"], leg["expiry"])
        greeks = {name: leg[name] for name in NET_GREEKS if leg[name]}
        terms[leg["symbol"]]["marks"][contract] = {"price": leg["fair_price"], "source": leg["price_source"], **greeks}
    return terms


def blank_payoff() -> Record:
    """The chart of a payoff, for the page to fill with each trade's own curve."""
    curve = Payoff(spot=0.0, prices=np.zeros(1), pnl=np.zeros(1))
    return chart_data(payoff_chart(curve, break_evens=[], title="", is_straight=True))


def builder_links(trades: ScanRows) -> list[str]:
    """For each of a scan's trades, the address that opens it in the trade builder."""
    return [
        f"#{quote(symbol, safe='')}?{urlencode({'legs': ','.join(written.split())}, safe='/,')}"
        for symbol, written in zip(trades.symbol, trades.written, strict=True)
    ]


def _futures_and_shares(chains: Chains) -> MarkedLegs:
    tradable = chains.expiries[chains.expiries.is_tradable]
    futures = tradable[tradable.has_future].assign(type="FUT")
    shares = tradable.drop_duplicates("underlying_id").assign(type="EQ")
    contracts = pd.concat([futures, shares])[["type", "underlying_id"]].reset_index(names="listing_id")
    return marked_legs(chains, contracts.assign(option_id=NONE))
