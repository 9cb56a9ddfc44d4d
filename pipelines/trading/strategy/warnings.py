"""What a trader should know before trusting a position's figures."""

import math
from collections.abc import Iterator

import pandas as pd

from pipelines.display.figures import number, rupees
from pipelines.market.dividends import is_extraordinary
from pipelines.trading.positions.marks.legs import DOUBTFUL_SOURCES, OPTION_TYPES
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.strategy.figures import PositionOdds
from pipelines.trading.strategy.outlook import Outlook
from pipelines.trading.strategy.position import Position

_NOTABLE_SKEW = 0.005  # between the legs' vols
_NOTABLE_DISCOUNT = 0.005  # of the forward
_BEYOND_THE_DEBIT = 1.1  # Interest alone adds less.


def position_warnings(position: Position, outlook: Outlook, given_lot_size: int | None) -> Iterator[str]:
    yield from position.notes
    yield from _leg_warnings(position.legs, given_lot_size)
    yield from _model_warnings(position, outlook)
    yield from _dividend_warnings(position)
    yield from _future_warnings(position)
    yield from _share_warnings(position)


def calendar_warnings(position: Position, odds: PositionOdds) -> Iterator[str]:
    """A calendar is thought to lose at most what it cost, so a larger maximum loss needs explaining."""
    if not _is_calendar(position.legs):
        return
    if 0 < _BEYOND_THE_DEBIT * position.net_debit < odds.max_loss < math.inf:
        yield (
            f"The maximum loss of {rupees(odds.max_loss)} is more than the debit. The two expiries have different "
            "forwards, so deep in the money the later option is worth less than the first. That loss grows with the "
            "price, and the figure is only a cut-off, taken 8 standard deviations from spot."
        )


def basis_warning(deviation: float) -> str:
    return (
        "Basis risk: the gap between futures of different expiries moves. By the horizon that is worth about "
        f"{rupees(deviation)} either way, one standard deviation, and nothing bounds it."
    )


def _is_calendar(legs: Legs) -> bool:
    has_one_strike = legs.type.isin(OPTION_TYPES).all() and legs.strike.nunique() == 1
    return bool(has_one_strike and legs.expiry.nunique() > 1 and legs.quantity.sum() == 0)


def _leg_warnings(legs: Legs, given_lot_size: int | None) -> Iterator[str]:
    if given_lot_size:
        other_sizes = legs.lot_size[legs.lot_size != given_lot_size]
        if len(other_sizes):
            yield f"The files show a lot of {other_sizes.iloc[0]:,.0f}, which is used in place of --lot-size."
    for label, source in zip(legs.label, legs.price_source, strict=True):
        if source in DOUBTFUL_SOURCES:
            yield f"{label} {DOUBTFUL_SOURCES[source]}."


def _model_warnings(position: Position, outlook: Outlook) -> Iterator[str]:
    """These say where the position does not fit the model that gives its odds."""
    chain = position.chain
    legs = position.legs
    horizon = position.horizon

    expiring_vols = legs.vol[legs.years == horizon.years]
    if outlook.assumptions.vol != "smile" and expiring_vols.max() - expiring_vols.min() > _NOTABLE_SKEW:
        yield "The legs' implied vols differ and the odds use one, so the expected P&L is partly skew, not edge."
    if outlook.is_off_the_smile:
        yield "The legs' closes disagree with the smile or each other, so the expected P&L is probably a bad price."

    results_date = chain.facts.next_earnings_date
    if results_date and results_date <= horizon.expiry.date():
        yield f"Results are due on {results_date}, before the horizon; the odds of touching a level assume no jump."

    later = legs[legs.years > horizon.years]
    if (later.vol**2 * later.years <= position.vol**2 * horizon.years).any():
        yield "A later option has less total variance than the first, so the edge shown is probably a bad price."
    if chain.options.is_american.any():
        yield "These options were American. The odds and stresses ignore early exercise."


def _dividend_warnings(position: Position) -> Iterator[str]:
    chain = position.chain
    due = chain.dividends[chain.dividends.event_date <= position.horizon.expiry]
    amounts = due.groupby("event_date").amount.sum()
    extraordinary = amounts[is_extraordinary(amounts, chain.spot, amounts.index)]
    for ex_date, amount in zip(pd.DatetimeIndex(extraordinary.index), extraordinary, strict=True):
        yield (
            f"NSE should take the dividend of {rupees(amount, 2)} off strikes and futures on {ex_date.date()}. "
            "The levels shown are before that cut."
        )


def _future_warnings(position: Position) -> Iterator[str]:
    """A future that expires with options is judged against their forward, which may not be its price."""
    horizon = position.horizon
    expiring = position.legs[position.legs.expiry == horizon.expiry]
    futures = expiring[expiring.type == "FUT"]
    if not 0 < len(futures) < len(expiring):
        return
    basis = futures.fair_price.iloc[0] - horizon.forward
    if abs(basis * futures.quantity.sum()) >= 1:
        side = "above" if basis > 0 else "below"
        yield (
            f"The future closed {number(abs(basis), ',.2f')} {side} the forward that the options imply. "
            "That basis is in the expected P&L, and may not be there to trade."
        )


def _share_warnings(position: Position) -> Iterator[str]:
    if not (position.legs.type == "EQ").any():
        return
    horizon = position.horizon
    if horizon.is_index:
        yield "An index cannot be bought; the shares leg stands for a fund that tracks it and pays no dividend."
    spot_with_interest = horizon.spot * math.exp(horizon.rate * horizon.years)
    discount = 1 - (horizon.forward + horizon.dividends) / spot_with_interest
    if discount > _NOTABLE_DISCOUNT:
        yield (
            f"The forward is {discount:.1%} below spot with interest, which no known dividend explains. The options "
            "are priced for a fall to it, and a holder of shares is not paid for that."
        )
