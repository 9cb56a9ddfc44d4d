"""Adjustments to a book, each set beside the book as it is."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from pipelines.common.errors import UsageError
from pipelines.common.settings import Settings
from pipelines.market.marks import NET_GREEKS
from pipelines.queries.reading import Connection
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.portfolio.figures import Alternative
from pipelines.trading.portfolio.totals import totals_of
from pipelines.trading.positions.ledger.costs import trading_costs
from pipelines.trading.positions.ledger.holding import Holding, netted, to_be_traded
from pipelines.trading.positions.marks.chains import Chains, load_symbol
from pipelines.trading.positions.marks.legs import DOUBTFUL_SOURCES, horizon_vols
from pipelines.trading.positions.risk.scenario import Scenario
from pipelines.trading.positions.risk.what_if import what_if
from pipelines.trading.positions.selection.choosing import find_expiry
from pipelines.trading.positions.selection.syntax import parse_legs
from pipelines.trading.positions.selection.ticket import Ticket
from pipelines.trading.strategy.figures import PositionOdds
from pipelines.trading.strategy.odds import basis_risk_of, position_odds
from pipelines.trading.strategy.outlook import outlook_of
from pipelines.trading.strategy.position import Position, build_position


def alternatives_of(
    connection: Connection,
    holdings: Sequence[Holding],
    tries: Sequence[str],
    supposed: Scenario,
    day: date,
    settings: Settings,
) -> tuple[list[Alternative], list[str]]:
    """For each symbol that is tried, the book as it is and then each try; and warnings."""
    by_symbol: dict[str, list[str]] = {}
    for written in tries:
        symbol, *legs = written.split() or [""]
        if not legs:
            raise UsageError(f'--try {written!r}: write a symbol and its legs, such as "NIFTY +10PE23000 -10PE22000".')
        by_symbol.setdefault(listed_symbol(connection, symbol, day), []).append(" ".join(legs))
    found, warnings = [], list[str]()
    for symbol, own in by_symbol.items():
        chains = load_symbol(connection, symbol, day, settings)
        held = next((each.legs for each in holdings if each.chain.symbol == symbol), None)
        others = [each for each in holdings if each.chain.symbol != symbol]
        # A leg that names no expiry is meant for the one that is held.
        expiry = "1" if held is None or held.expiry.isna().all() else str(held.expiry.min().date())
        added = [build_position(chains, Ticket(parse_legs([legs], symbol), expiry)) for legs in own]
        before = added[0].legs[:0] if held is None else _in_rows_of(held, chains)
        for tried, trade in [(None, replace(added[0], legs=added[0].legs[:0])), *zip(own, added, strict=True)]:
            found.append(_alternative(connection, chains, others, before, trade, tried, supposed, settings))
            warnings += _doubts(trade) if tried else []
    return found, warnings


def _in_rows_of(legs: pd.DataFrame, chains: Chains) -> pd.DataFrame:
    tradable = chains.expiries[chains.expiries.is_tradable]
    rows = pd.Series(tradable.index, tradable.expiry).reindex(legs.expiry).fillna(-1).to_numpy("int64")
    return legs.assign(listing_id=rows, underlying_id=0)


def _alternative(
    connection: Connection,
    chains: Chains,
    others: list[Holding],
    before: pd.DataFrame,
    trade: Position,
    written: str | None,
    supposed: Scenario,
    settings: Settings,
) -> Alternative:
    chain, legs = trade.chain, pd.concat([before, trade.legs], ignore_index=True)
    book = [*others, *([Holding(chain, left)] if len(left := netted(legs)) else [])]
    totals = totals_of(connection, book, chain.day, settings)
    horizon, odds = _odds(connection, chains, Holding(chain, legs))
    return Alternative(
        symbol=chain.symbol,
        written=written,
        legs=[
            f"{lots:+g} {label}"
            for lots, label in zip(trade.legs.quantity / trade.legs.lot_size, trade.legs.label, strict=True)
        ],
        net_debit=trade.net_debit,
        cost=trading_costs(chain, to_be_traded(trade.legs), trade.vol, settings)[1].total,
        margin=totals.margin.total,
        one_day_var=totals.risk.one_day_var,
        worst_stress=max(0.0, -min(map(min, totals.stress.pnl))),
        what_if_change=what_if([*others, Holding(chain, legs)], supposed, chain.day).change if supposed else None,
        **{name: float((legs.quantity * legs[name]).sum()) for name in NET_GREEKS},
        horizon=horizon,
        odds=odds,
    )


def _odds(connection: Connection, chains: Chains, holding: Holding) -> tuple[date | None, PositionOdds | None]:
    """What is closed stays among the legs, so that its profit counts and every try has the same horizon."""
    legs = holding.legs
    if legs.empty:
        return None, None
    first: Any = (
        legs.listing_id[legs.listing_id >= 0].min() if (legs.listing_id >= 0).any() else find_expiry(chains, "1").name
    )
    [vol] = horizon_vols(chains, legs.assign(listing_id=legs.listing_id.where(legs.listing_id >= 0, first)))
    position = Position(holding.chain, legs, chains.expiries.iloc[int(first)], float(vol), [])
    odds = (
        position_odds(outlook_of(position, "risk-neutral", None), basis_risk_of(connection, position))
        if vol > 0
        else None
    )
    return position.horizon.expiry.date(), odds


def _doubts(trade: Position) -> Iterator[str]:
    yield from trade.notes
    for label, source in zip(trade.legs.label, trade.legs.price_source, strict=True):
        if source in DOUBTFUL_SOURCES:
            yield f"{trade.chain.symbol} {label} {DOUBTFUL_SOURCES[source]}."
    if trade.chain.facts.is_banned:
        yield f"{trade.chain.symbol} is in NSE's ban period, so a try that adds to a position cannot be placed."
