"""From strategies and filters to a ranked table of trades."""

from collections import Counter
from dataclasses import replace
from datetime import date

import pandas as pd

from pipelines.common.errors import UsageError
from pipelines.common.settings import Settings
from pipelines.market.margin import return_on_margin
from pipelines.queries.companies import companies_on
from pipelines.queries.reading import Connection
from pipelines.queries.results_dates import refuse_without_results
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.positions.marks.chains import Chains, load_chains
from pipelines.trading.positions.selection.choosing import choose, chosen_legs
from pipelines.trading.positions.selection.syntax import parse_legs
from pipelines.trading.positions.selection.ticket import Ticket
from pipelines.trading.scan.figures import trade_figures
from pipelines.trading.scan.filters import LeftOut, asked_underlyings, sound_legs, wanted_trades
from pipelines.trading.scan.odds import trade_odds
from pipelines.trading.scan.ranking import ranked, read_sort_order
from pipelines.trading.scan.request import ScanRequest
from pipelines.trading.scan.tables import ScanRows, shown_columns
from pipelines.trading.scan.warnings import scan_warnings


def scan(connection: Connection, request: ScanRequest, day: date, settings: Settings) -> ScanRows:
    """Ranks each strategy in each symbol. `attrs` has the day, the counts `left_out` by reason, and `warnings`."""
    chains = load_chains(connection, _companies(connection, request.symbols, day), day, settings)
    return scan_chains(connection, chains, request, settings)


def scan_chains(connection: Connection, chains: Chains, request: ScanRequest, settings: Settings) -> ScanRows:
    """The same, in chains that are already loaded."""
    tickets = _tickets(request)
    columns = shown_columns(has_capital=bool(request.capital))
    order = read_sort_order(request.sort, columns)
    if not request.modelled:  # A trade that needs a last known vol will be left out, so the past need not be read.
        chains = replace(chains, last_vols=lambda options: pd.Series(float("nan"), options.index))
    if request.results:
        refuse_without_results(connection, chains.day, chains.day)

    left_out = Counter[LeftOut]()
    underlying_ids = asked_underlyings(connection, request, chains, left_out)
    legs_by_strategy = {}
    tables = []
    for strategy, ticket in tickets.items():
        legs = sound_legs(chosen_legs(chains, ticket, choose(chains, ticket)), underlying_ids, left_out)
        legs_by_strategy[strategy] = legs
        tables.append(trade_figures(chains, strategy, legs, request.capital, settings))
    trades = wanted_trades(pd.concat(tables, ignore_index=True), request, left_out)

    # Odds take most of the time, so they are worked out only for the rows that can be shown.
    most_needed = None
    if not order.needs_odds:
        trades = ranked(trades, order)
        most_needed = request.top
    odds, count_without = trade_odds(connection, chains, trades, legs_by_strategy, request.vol, most_needed)
    left_out[LeftOut.NO_ODDS] += count_without

    judged = trades.loc[odds.index].join(odds)
    judged["return_on_margin"] = return_on_margin(judged.max_gain, judged.margin, judged.net_debit)
    best = ranked(judged, order)[: request.top]

    shown = best[columns].reset_index(drop=True)
    shown.attrs = {
        "trade_date": chains.day,
        "left_out": {reason.value: left_out[reason] for reason in LeftOut if left_out[reason]},
        "warnings": list(scan_warnings(trades.loc[best.index], left_out, chains, settings)),
    }
    return shown


def _tickets(request: ScanRequest) -> dict[str, Ticket]:
    """Reads each strategy, and keeps it under the words in which it was typed."""
    tickets = {}
    for strategy in request.strategies:
        tickets[strategy] = Ticket(legs=parse_legs([strategy], request.symbols), expiry=request.expiry)
    if any(ticket.has_given_price for ticket in tickets.values()):
        raise UsageError("A scan takes each leg at the day's price. Leave out @.")
    return tickets


def _companies(connection: Connection, symbols: str, day: date) -> list[str] | None:
    """Finds the companies of a list of symbols. None stands for all of them."""
    if symbols.lower() in ("all", "stocks"):
        return None
    listed = [listed_symbol(connection, symbol, day) for symbol in symbols.strip(" ,").split(",")]
    return companies_on(connection, listed, day)
