"""Trades that a user may try on a portfolio, each set beside the portfolio as it is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from analytics.positions.layout import NONE
from pipelines.common.errors import UsageError
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.portfolio.figures import Alternative
from pipelines.trading.portfolio.totals import totals_of
from pipelines.trading.portfolio.valuing import listing_ids_among, option_ids_in
from pipelines.trading.positions.ledger.costs import trading_costs
from pipelines.trading.positions.ledger.holding import Holding, net_greeks, netted, to_be_traded
from pipelines.trading.positions.marks.chains import Chain, load_symbol
from pipelines.trading.positions.marks.legs import DOUBTFUL_SOURCES, horizon_vols
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.positions.risk.bans import ban_breach
from pipelines.trading.positions.risk.scenario import Scenario
from pipelines.trading.positions.risk.what_if import what_if
from pipelines.trading.positions.selection.choosing import find_expiry
from pipelines.trading.positions.selection.syntax import parse_legs
from pipelines.trading.positions.selection.ticket import Ticket
from pipelines.trading.strategy.figures import PositionOdds
from pipelines.trading.strategy.odds import basis_risk_of, position_odds
from pipelines.trading.strategy.outlook import outlook_of
from pipelines.trading.strategy.position import Position, build_position

_FRONT_MONTH = "1"


@dataclass(frozen=True)
class _Baseline:
    """The portfolio as it is, seen from the symbol that is tried."""

    legs: Legs  # what is held in that symbol, with the ids of the chains that its tries use
    other_holdings: list[Holding]
    # Its index among all the holdings. That seeds its drawn scenarios, so it must stay for the VaRs to compare.
    holding_index: int


def alternatives_of(
    connection: Connection,
    holdings: Sequence[Holding],
    tries: Sequence[str],
    scenario: Scenario,
    day: date,
    settings: Settings,
) -> tuple[list[Alternative], list[str]]:
    """For each symbol that is tried, the portfolio as it is and then with each try; and warnings."""
    alternatives = []
    warnings: list[str] = []
    for symbol, written_tries in _tries_by_symbol(connection, tries, day).items():
        chains = load_symbol(connection, symbol, day, settings)
        held = next((holding for holding in holdings if holding.chain.symbol == symbol), None)
        expiry = _default_expiry(held)
        tickets = [Ticket(parse_legs([written], symbol), expiry) for written in written_tries]
        # A share in ban may trade too little to have a vol, and its tries must still be checked against the ban.
        trades = [build_position(chains, ticket, needs_vol=False) for ticket in tickets]

        no_trade = replace(trades[0], legs=trades[0].legs.head(0))
        baseline = _Baseline(
            legs=no_trade.legs if held is None else _legs_in(no_trade.chain, held),
            other_holdings=[holding for holding in holdings if holding is not held],
            holding_index=next((index for index, holding in enumerate(holdings) if holding is held), len(holdings)),
        )
        alternatives.append(_alternative(connection, baseline, no_trade, None, scenario, settings))
        for written, trade in zip(written_tries, trades, strict=True):
            alternatives.append(_alternative(connection, baseline, trade, written, scenario, settings))
            warnings += _trade_warnings(trade, baseline.legs, written)
    return alternatives, warnings


def _tries_by_symbol(connection: Connection, tries: Sequence[str], day: date) -> dict[str, list[str]]:
    """The legs of each try, as they were written."""
    by_symbol: dict[str, list[str]] = {}
    for written in tries:
        words = written.split()
        if len(words) < 2:
            raise UsageError(f'--try {written!r}: write a symbol and its legs, such as "NIFTY +10PE23000 -10PE22000".')
        symbol = listed_symbol(connection, words[0], day)
        by_symbol.setdefault(symbol, []).append(" ".join(words[1:]))
    return by_symbol


def _default_expiry(held: Holding | None) -> str:
    """A leg that names no expiry is meant for the first one that is held."""
    if held is None or held.legs.expiry.isna().all():
        return _FRONT_MONTH
    return str(held.legs.expiry.min().date())


def _legs_in(chain: Chain, holding: Holding) -> Legs:
    """A holding's legs, with the ids that they have in another chain of the same symbol and day."""
    keys = holding.chain.chains.expiries.key
    listing_ids = listing_ids_among(chain.expiries, holding.legs.listing_id, keys)
    legs = holding.legs.assign(underlying_id=chain.underlying_id, listing_id=listing_ids)
    return legs.assign(option_id=option_ids_in(chain.chains, legs))


def _alternative(
    connection: Connection,
    baseline: _Baseline,
    trade: Position,
    written: str | None,
    scenario: Scenario,
    settings: Settings,
) -> Alternative:
    chain = trade.chain
    # What the trade closes stays among these legs, so that its profit counts and every try has the same horizon.
    combined = Holding(chain=chain, legs=pd.concat([baseline.legs, trade.legs], ignore_index=True))

    holdings_after = list(baseline.other_holdings)
    still_open = netted(combined.legs)
    if not still_open.empty:
        holdings_after.insert(baseline.holding_index, Holding(chain=chain, legs=still_open))
    totals = totals_of(connection, holdings_after, holdings_after, chain.day, settings)
    lowest_stress_pnl = min(min(pnls) for pnls in totals.stress.pnl)

    horizon = None
    odds = None
    if not combined.legs.empty:
        position = _as_position(combined)
        horizon = position.horizon.expiry.date()
        odds = _odds(connection, position)

    what_if_change = None
    if scenario:
        what_if_change = what_if([*baseline.other_holdings, combined], scenario, chain.day).change

    _, costs = trading_costs(chain, to_be_traded(trade.legs), trade.vol, settings)
    lots = trade.legs.quantity / trade.legs.lot_size
    return Alternative(
        symbol=chain.symbol,
        written=written,
        legs=[f"{count:+g} {label}" for count, label in zip(lots, trade.legs.label, strict=True)],
        net_debit=trade.net_debit,
        cost=costs.total,
        margin=totals.margin.total,
        one_day_var=totals.risk.one_day_var,
        worst_stress=max(0.0, -lowest_stress_pnl),
        what_if_change=what_if_change,
        **net_greeks(combined.legs),
        horizon=horizon,
        odds=odds,
        breaks_ban=None if written is None else _breaks_ban(trade, baseline.legs),
    )


def _breaks_ban(trade: Position, held: Legs) -> bool | None:
    chain = trade.chain
    if not (chain.facts.is_ban_known or chain.is_index):
        return None
    return bool(chain.facts.is_banned and ban_breach(chain, held, trade.legs))


def _as_position(holding: Holding) -> Position:
    """The holding, to be judged at its first expiry. Shares alone are judged at the front month's."""
    chains = holding.chain.chains
    legs = holding.legs
    has_listing = legs.listing_id != NONE
    if has_listing.any():
        horizon = chains.expiries.loc[legs.listing_id[has_listing].min()]
    else:
        horizon = find_expiry(chains, _FRONT_MONTH)
    [vol] = horizon_vols(chains, legs.assign(listing_id=legs.listing_id.where(has_listing, horizon.name)))
    return Position(chain=holding.chain, legs=legs, horizon=horizon, vol=float(vol), notes=[])


def _odds(connection: Connection, position: Position) -> PositionOdds | None:
    if not position.vol > 0:
        return None
    return position_odds(outlook_of(position, "risk-neutral", None), basis_risk_of(connection, position))


def _trade_warnings(trade: Position, held: Legs, written: str) -> Iterator[str]:
    yield from trade.notes
    if not trade.vol > 0:
        yield f"{trade.chain.symbol} has no implied vol, so the cost of the try {written} leaves out its impact."
    for label, source in zip(trade.legs.label, trade.legs.price_source, strict=True):
        if source in DOUBTFUL_SOURCES:
            yield f"{trade.chain.symbol} {label} {DOUBTFUL_SOURCES[source]}."
    if trade.chain.facts.is_banned:
        opening = f"{trade.chain.symbol} is in NSE's ban period, and the try {written}"
        if breach := ban_breach(trade.chain, held, trade.legs):
            yield f"{opening} would break the ban: {breach}."
        else:
            yield f"{opening} keeps within its rule. Some brokers still block any new position."
