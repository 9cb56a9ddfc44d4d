"""The columns of the frames that the orders are given in. Lots and quantities are negative for a sale."""

from typing import Annotated

import pandas as pd


class ContractRow:
    symbol: str
    expiry: pd.Timestamp  # missing for shares
    strike: float  # NaN for a future or shares
    type: str  # CE, PE, FUT or EQ
    ticker: str


class OrderRow:
    """One leg to trade at the next close, at the strike and price that it has this evening."""

    rule_name: str
    symbol: str
    action: str  # open or close
    expiry: pd.Timestamp
    strike: float
    type: str
    lots: float
    quantity: float  # in shares
    price: float
    ticker: str
    reason: str


class HeldRow(ContractRow):
    """One leg that a rule holds this evening."""

    rule_name: str
    lots: float
    quantity: float
    price: float
    pnl: float  # since it was opened, before costs
    stop_price: float  # at which its leg stop rests; NaN if it has none


class DifferenceRow(ContractRow):
    """A contract of which the trader's file has another quantity than the rules together."""

    rules_quantity: float
    file_quantity: float


OrderRows = Annotated[pd.DataFrame, OrderRow]
HeldRows = Annotated[pd.DataFrame, HeldRow]
DifferenceRows = Annotated[pd.DataFrame, DifferenceRow]
