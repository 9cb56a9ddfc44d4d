"""The ledger outside the kernels: room for its entries, and what they are charged."""

import numpy as np

from analytics.numerics.arrays import Floats
from analytics.positions.layout import Records
from analytics.positions.ledger import ENTRY, Ledger
from pipelines.trading.positions.contracts.arrays import type_names
from pipelines.trading.positions.ledger.charges import Fills


def new_ledger(most_entries: int) -> Ledger:
    """Until it is written to, the room takes no memory."""
    return Ledger(entries=np.empty(most_entries, ENTRY), entry_count=np.zeros(1, np.int64))


def posted(ledger: Ledger) -> Records:
    entries: Records = ledger.entries[: ledger.entry_count[0]].copy()
    return entries


def as_fills(entries: Records) -> Fills:
    """Entries of the kind FILL, as `trading_charges` takes them."""
    return Fills(
        day=entries["date"].astype("M8[D]"),
        type=type_names(entries["type"]),
        quantity=entries["quantity"],
        strike=entries["strike"],
        price=entries["price"],
    )


def as_expired(entries: Records, final_prices: Floats) -> Fills:
    """Entries of the kind EXPIRY, as `expiry_charges` takes them. `final_prices` are by series id."""
    return as_fills(entries)._replace(quantity=-entries["quantity"], price=final_prices[entries["series_id"]])
