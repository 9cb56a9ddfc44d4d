"""What a trader should know before trusting a position's figures."""

import math
from collections.abc import Iterator

import pandas as pd

from pipelines.display.figures import number, rupees
from pipelines.market.dividends import is_extraordinary
from pipelines.trading.positions.marks.legs import DOUBTFUL_SOURCES, OPTIONS
from pipelines.trading.strategy.figures import PositionOdds
from pipelines.trading.strategy.outlook import Outlook
from pipelines.trading.strategy.position import Position

_NOTABLE_SKEW, _NOTABLE_DISCOUNT = 0.005, 0.005
_BEYOND_THE_DEBIT = 1.1  # Interest alone adds less.


def position_warnings(position: Position, outlook: Outlook, given_lot_size: int | None) -> Iterator[str]:
    chain, legs, horizon = position.chain, position.legs, position.horizon
    yield from position.notes
    if given_lot_size and len(known := legs.lot_size[legs.lot_size != given_lot_size]):
        yield f"The files show a lot of {known.iloc[0]:,.0f}, which is used in place of --lot-size."
    for label, source in zip(legs.label, legs.price_source, strict=True):
        if source in DOUBTFUL_SOURCES:
            yield f"{label} {DOUBTFUL_SOURCES[source]}."
    vols = legs.vol[legs.years == horizon.years]
    if outlook.assumptions.vol != "smile" and vols.max() - vols.min() > _NOTABLE_SKEW:
        yield "The legs' implied vols differ and the odds use one, so the expected P&L is partly skew, not edge."
    if outlook.is_off_the_smile:
        yield "The legs' closes disagree with the smile or each other, so the expected P&L is probably a bad price."
    if (results := chain.facts.next_earnings_date) and results <= horizon.expiry.date():
        yield f"Results are due on {results}, before the horizon; the odds of touching a level assume no jump."
    later = legs[legs.years > horizon.years]
    if (later.vol**2 * later.years <= position.vol**2 * horizon.years).any():
        yield "A later option has less total variance than the first, so the edge shown is probably a bad price."
    if (chain.options.exercise_style == "american").any():
        yield "These options were American. The odds and stresses ignore early exercise."
    yield from _about_carry(position)


def extreme_warnings(position: Position, odds: PositionOdds, net_debit: float) -> Iterator[str]:
    """A calendar is thought to lose at most what it cost."""
    legs = position.legs
    is_calendar = legs.type.isin(OPTIONS).all() and legs.expiry.nunique() > 1 and not legs.quantity.sum()
    if is_calendar and legs.strike.nunique() == 1 and 0 < _BEYOND_THE_DEBIT * net_debit < odds.max_loss < math.inf:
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


def _about_carry(position: Position) -> Iterator[str]:
    chain, horizon, legs = position.chain, position.horizon, position.legs
    due = chain.dividends[chain.dividends.event_date <= horizon.expiry].groupby("event_date").amount.sum()
    for ex_date, amount in due[is_extraordinary(due, chain.spot, due.index)].items():
        yield (
            f"NSE should take the dividend of {rupees(amount, 2)} off strikes and futures on "
            f"{pd.Timestamp(str(ex_date)).date()}. The levels shown are before that cut."
        )
    expiring = legs[legs.expiry == horizon.expiry]
    if len(futures := expiring[expiring.type == "FUT"]) and len(futures) < len(expiring):
        gap = futures.fair_price.iloc[0] - horizon.forward
        if abs(gap * futures.quantity.sum()) >= 1:
            yield (
                f"The future closed {number(abs(gap), ',.2f')} {'above' if gap > 0 else 'below'} the forward that the "
                "options imply. That basis is in the expected P&L, and may not be there to trade."
            )
    if not (legs.type == "EQ").any():
        return
    if horizon.is_index:
        yield "An index cannot be bought; the shares leg stands for a fund that tracks it and pays no dividend."
    discount = 1 - (horizon.forward + horizon.dividends) / (horizon.spot * math.exp(horizon.rate * horizon.years))
    if discount > _NOTABLE_DISCOUNT:
        yield (
            f"The forward is {discount:.1%} below spot with interest, which no known dividend explains. The options "
            "are priced for a fall to it, and a holder of shares is not paid for that."
        )
