"""Whatever is held in one symbol."""

from dataclasses import dataclass

import pandas as pd

from pipelines.trading.positions.marks.chains import Chain


@dataclass(frozen=True)
class Holding:
    chain: Chain
    legs: pd.DataFrame  # as in marks/legs.py

    @property
    def open_pnl(self) -> float:
        return float((self.legs.quantity * (self.legs.fair_price - self.legs.price)).sum())


def netted(legs: pd.DataFrame) -> pd.DataFrame:
    """A row for each contract of which any is left, at the price of its last leg."""
    net = legs.assign(quantity=legs.groupby("label").quantity.transform("sum")).drop_duplicates("label", keep="last")
    return net[net.quantity != 0]


def to_be_traded(legs: pd.DataFrame) -> pd.DataFrame:
    """The orders that a position needs. A leg at a given price that another leg closes is already held."""
    is_given = legs.price_source == "given"
    closing = legs.quantity.where(~is_given, 0).groupby(legs.label).transform("sum")
    return pd.concat([legs[is_given & (legs.quantity * closing >= 0)], netted(legs[~is_given])])
