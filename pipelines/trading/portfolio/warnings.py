"""What a trader should know about a portfolio, beside its figures."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from pipelines.common.settings import Settings
from pipelines.display.figures import counted, some_of
from pipelines.market.calendar import previous_session
from pipelines.queries.reading import Connection
from pipelines.trading.portfolio.figures import DayPnl
from pipelines.trading.positions.contracts.lines import Problem
from pipelines.trading.positions.ledger.holding import Holding
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.legs import DOUBTFUL_SOURCES, OPTION_TYPES
from pipelines.trading.positions.risk.bans import ban_notices
from pipelines.trading.positions.risk.moves import ASSUMED_VOL, is_vol_assumed
from pipelines.trading.positions.risk.notices import delivery_notices, results_move_warnings
from pipelines.trading.positions.tradebook.posting import Tradebook

_ROUNDING_OF_LOTS = 1e-6


def notices_of(holdings: list[Holding], settings: Settings) -> Iterator[str]:
    """The warnings that may call for a trade."""
    for holding in holdings:
        yield from _breached_strikes(holding)
        results_date = holding.chain.facts.next_earnings_date
        if results_date and (holding.legs.expiry >= pd.Timestamp(results_date)).any():
            yield f"{holding.chain.symbol} has results on {results_date}, before its contracts expire."
        yield from delivery_notices(holding, settings)
        yield from ban_notices(holding, is_held=True)


def theoretical_price_warnings(holdings: list[Holding]) -> Iterator[str]:
    for holding in holdings:
        for label in holding.legs.label[holding.legs.price_source == "settle"]:
            yield f"{holding.chain.symbol} {label} {DOUBTFUL_SOURCES['settle']}."


def day_pnl_warnings(day_pnl: DayPnl, today: Chains, day_before: date | None) -> Iterator[str]:
    if day_before and day_before < previous_session(today.day, today.calendar):
        yield f"The day's P&L is since {day_before}, the loaded day before."
    if not day_pnl.is_complete:
        yield "The day's P&L leaves out what had no price on the day before."


def closed_today_warnings(tradebook: Tradebook, closed_without_side: int, last_close: date) -> Iterator[str]:
    """What was closed since the last close is in the realized P&L, but may be missing from the day's."""
    if closed_without_side:
        yield f"The day's P&L leaves out {counted(closed_without_side, 'closed trade')} whose side is unknown."
    contracts = tradebook.contracts
    traded_ids = tradebook.fills.contract_id[tradebook.fills.opened > pd.Timestamp(last_close)]
    is_unfound = (contracts.problem != Problem.NONE) & (contracts.quantity == 0) & contracts.index.isin(traded_ids)
    if is_unfound.any():
        companies = some_of(sorted(set(contracts.company[is_unfound])))
        yield f"The day's P&L leaves out what was closed in {companies}, because its prices are not loaded."


def holding_warnings(connection: Connection, holdings: list[Holding], settings: Settings) -> Iterator[str]:
    """What is odd about each holding, and what had to be assumed to measure its risk."""
    for holding in holdings:
        chain = holding.chain
        yield from _odd_lots(holding)
        for label in holding.legs.label[holding.legs.lot_size.isna()]:
            yield f"{chain.symbol} {label} has no known lot size, so its cost of closing has no impact or slippage."
        if is_vol_assumed(connection, chain, settings.model):
            yield f"{chain.symbol} has too few prices to give a vol, so its VaR assumes one of {ASSUMED_VOL:.0%}."
        yield from results_move_warnings(chain)
        if chain.facts.beta is None and chain.symbol != "NIFTY":
            yield f"{chain.symbol} has no beta, so it is weighted as 1."


def _breached_strikes(holding: Holding) -> Iterator[str]:
    chain = holding.chain
    legs = holding.legs
    sold = legs[legs.type.isin(OPTION_TYPES) & (legs.quantity < 0)]
    is_breached = np.where(sold.type == "CE", chain.spot > sold.strike, chain.spot < sold.strike)
    for label in sold.label[is_breached]:
        yield f"{chain.symbol} {label} is sold, and spot is beyond its strike."


def _odd_lots(holding: Holding) -> Iterator[str]:
    contracts = holding.legs[holding.legs.type != "EQ"]
    lots = contracts.quantity / contracts.lot_size
    odd = contracts[(lots - lots.round()).abs() > _ROUNDING_OF_LOTS]
    symbol = holding.chain.symbol
    for label, quantity, lot_size in zip(odd.label, odd.quantity, odd.lot_size, strict=True):
        yield f"{symbol} {label}: {quantity:g} is not whole lots of {lot_size:g}. Quantities are in shares."
