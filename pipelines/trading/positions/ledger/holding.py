"""Whatever is held in one symbol."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.positions.ledger import fill_debits
from pipelines.market.marks import NET_GREEKS
from pipelines.trading.positions.contracts.arrays import as_legs
from pipelines.trading.positions.marks.chains import Chain
from pipelines.trading.positions.marks.tables import Legs


@dataclass(frozen=True)
class Holding:
    chain: Chain
    legs: Legs

    @property
    def open_pnl(self) -> float:
        return float((self.legs.quantity * (self.legs.fair_price - self.legs.price)).sum())

    @property
    def net_debit(self) -> float:
        """What was paid for it, which is negative for a credit."""
        return float(debits_of(self.legs).sum())


def debits_of(legs: Legs) -> "pd.Series[float]":
    """What is paid to open each leg, by the rule that a backtest uses."""
    debits = np.empty(len(legs))
    fill_debits(as_legs(legs.type, quantity=legs.quantity, price=legs.price), debits)
    return pd.Series(debits, legs.index)


def net_greeks(legs: Legs) -> dict[str, float]:
    """Each of the NET_GREEKS, for all the legs together."""
    return {greek: float((legs.quantity * legs[greek]).sum()) for greek in NET_GREEKS}


def netted(legs: Legs) -> Legs:
    """A row for each contract of which any is left, at the price of its last leg."""
    net_quantity = legs.groupby("label").quantity.transform("sum")
    contracts = legs.assign(quantity=net_quantity).drop_duplicates("label", keep="last")
    return contracts[contracts.quantity != 0]


def to_be_traded(legs: Legs) -> Legs:
    """The orders that a position needs. A leg at a given price that another leg closes is already held."""
    is_given = legs.price_source == "given"
    quantity_at_market = legs.quantity.where(~is_given, 0).groupby(legs.label).transform("sum")
    is_closed = legs.quantity * quantity_at_market < 0
    return pd.concat([legs[is_given & ~is_closed], netted(legs[~is_given])])
