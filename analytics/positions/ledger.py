"""The ledger: everything that changes what is held, or moves cash, is a dated entry in it.

Backtests and traders' own files both post their entries with these functions. Between entries a leg is marked, and
`mark_to` adds each move to its P&L. So there are two ways to reckon P&L, which must agree: the sum of the legs' `pnl`,
and the sum of the entries' `cash` plus the value of what is still held. For that sum a future counts as if it were paid
for in full. Costs are not entries: they are worked out from the entries afterwards.
"""

from enum import IntEnum
from typing import NamedTuple

from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.jit import kernel, lean
from analytics.positions.contract import restate, value_at_expiry
from analytics.positions.layout import Records, dtype_of
from analytics.positions.records import Adjustment, ContractType, Leg, SeriesEnd

NO_SHARES = 1e-6  # Restated quantities are not always whole, so less than this is nothing.


class EntryKind(IntEnum):
    FILL = 0  # a purchase or a sale
    EXPIRY = 1  # A contract ended, at its value then.
    DELIVERY = 2  # Shares came or went for expired contracts, at the final price.
    ADJUSTMENT = 3  # A split, a bonus or a large dividend restated a leg.
    DIVIDEND = 4


class Entry:
    kind: EntryKind
    date: int
    owner_id: int  # that of its leg
    type: ContractType
    series_id: int
    strike: float  # after the entry
    quantity: float  # the change in what is held
    price: float  # the leg's, after the entry
    cash: float  # received; negative when paid
    is_close: bool  # It closed its leg.
    realized: float  # If so, what the leg made, without dividends. Otherwise 0.


ENTRY = dtype_of(Entry)


class Ledger(NamedTuple):
    entries: Records  # Entry, in the order of posting, with room for more
    entry_count: Integers  # Its one element is the number of entries posted.


@lean
def mark_to(leg: Leg, price: float) -> None:
    """Add the move to the leg's P&L. If the price is unknown, the last one stands."""
    if price >= 0:
        leg.pnl += leg.quantity * (price - leg.price)
        leg.price = price


@lean
def mark_at_expiry(leg: Leg, final_price: float) -> None:
    """If the underlying's final price is unknown, the last mark stands, and counts as a model's."""
    leg.is_expired = final_price > 0
    leg.is_modelled = not leg.is_expired
    mark_to(leg, value_at_expiry(leg.type, leg.strike, final_price))


@lean
def post_entry(ledger: Ledger, kind: EntryKind, date: int, leg: Leg, quantity: float) -> Entry:
    """Post that so many shares of the leg were bought at its price, or sold if that is negative.

    The caller sets the leg's own quantity.
    """
    entry: Entry = ledger.entries[ledger.entry_count[0]]
    ledger.entry_count[0] += 1
    entry.kind = kind
    entry.date = date
    entry.owner_id = leg.owner_id
    entry.type = leg.type
    entry.series_id = leg.series_id
    entry.strike = leg.strike
    entry.quantity = quantity
    entry.price = leg.price
    entry.cash = -quantity * leg.price
    entry.is_close = False
    entry.realized = 0.0
    return entry


@lean
def post_close(ledger: Ledger, kind: EntryKind, date: int, leg: Leg) -> None:
    """Post that the whole leg was given up at its price."""
    entry = post_entry(ledger, kind, date, leg, -leg.quantity)
    entry.is_close = True
    entry.realized = leg.pnl - leg.dividends


@lean
def post_expiry(ledger: Ledger, leg: Leg, end: SeriesEnd) -> None:
    """Close a leg that `mark_at_expiry` has found to be expired."""
    post_close(ledger, EntryKind.EXPIRY, end.date, leg)


@lean
def post_adjustment(ledger: Ledger, leg: Leg, adjustment: Adjustment) -> None:
    """Restate a leg, and pay shares their dividend. On most days there is nothing to post."""
    if leg.type == ContractType.SHARES:
        is_restated = adjustment.share_factor != 1
    else:
        is_restated = adjustment.factor != 1 or adjustment.price_factor != 1 or adjustment.cut != 0

    if is_restated:
        old_quantity = leg.quantity
        old_value = leg.quantity * leg.price
        restate(leg, adjustment)
        entry = post_entry(ledger, EntryKind.ADJUSTMENT, adjustment.date, leg, leg.quantity - old_quantity)
        # Nobody gains by it. NSE closes a future at its old price and reopens it at the new one.
        entry.cash = old_value - leg.quantity * leg.price

    if leg.type == ContractType.SHARES and adjustment.dividend != 0:
        entry = post_entry(ledger, EntryKind.DIVIDEND, adjustment.date, leg, 0.0)
        entry.cash = leg.quantity * adjustment.dividend
        leg.dividends += entry.cash
        leg.pnl += entry.cash


@lean
def shares_delivered(leg: Leg) -> float:
    """The shares that an expired contract brings if it settles by delivery, or takes away if that is negative."""
    if not (leg.is_expired and leg.price > 0):
        return 0.0
    return -leg.quantity if leg.type == ContractType.PUT else leg.quantity


@lean
def offset_by(leg: Leg, quantity: float) -> float:
    """How much of a leg would be closed by trading that quantity. It has the sign of the leg."""
    if leg.quantity * quantity >= 0:
        return 0.0
    if abs(quantity) >= abs(leg.quantity) - NO_SHARES:
        return leg.quantity
    return -quantity


@lean
def split_off(leg: Leg, part: Leg, quantity: float) -> None:
    """Move so much of a leg, with its share of the P&L, to `part`, which must begin as a copy of it."""
    share = quantity / leg.quantity
    part.quantity = quantity
    part.pnl = share * leg.pnl
    part.dividends = share * leg.dividends
    leg.quantity -= part.quantity
    leg.pnl -= part.pnl
    leg.dividends -= part.dividends


@lean
def debit_of(type: int, quantity: float, price: float) -> float:
    """What is paid to open a leg, which is negative for a credit. A future costs nothing to open."""
    return 0.0 if type == ContractType.FUTURE else quantity * price


@kernel
def fill_debits(legs: Records, debits: Floats) -> None:
    for index, leg in enumerate(legs):
        debits[index] = debit_of(leg.type, leg.quantity, leg.price)
