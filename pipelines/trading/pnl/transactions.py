"""The transactions of a tradebook, with their charges: each order, and each contract that was held to its expiry."""

from datetime import date
from typing import Annotated

import numpy as np
import pandas as pd

from analytics.positions.layout import Records
from analytics.positions.ledger import EntryKind
from pipelines.common.settings import Settings
from pipelines.market.exchanges import is_on_bse
from pipelines.market.trader_lines import CHARGES
from pipelines.queries.reading import declared
from pipelines.trading.positions.contracts.tables import Listings
from pipelines.trading.positions.ledger.charges import FillCharges, Fills, charges_on, expiry_charges, trading_charges
from pipelines.trading.positions.ledger.entries import as_expired
from pipelines.trading.positions.ledger.tradebook import FillRows, Tradebook

CHARGE_KINDS = [*FillCharges._fields, "other"]

_KINDS_OF_GIVEN = {"exchange_fee": "exchange", "other_charges": "other"}  # The other CHARGES keep their names.
_ROUNDED_EACH_DAY = ["stt", "stamp"]  # to the rupee, as on a contract note


class TransactionRow:
    """An order in one contract, or the expiry of all that was left of a contract. Money is in rupees."""

    date: pd.Timestamp  # missing for an undated order
    contract_id: int
    is_shares: bool
    closes: bool  # It closes something, and so counts as a trade.
    is_win: bool  # It closes something at a profit, before charges.
    gross_pnl: float  # without dividends
    turnover: float  # for tax; 0 for shares
    # These are the CHARGE_KINDS.
    brokerage: float
    stt: float
    exchange: float
    sebi: float
    stamp: float
    gst: float
    other: float
    charges: float  # their sum
    is_estimated: bool  # It is an order whose charges the file does not give.


Transactions = Annotated[pd.DataFrame, TransactionRow]


def transactions_of(tradebook: Tradebook, listings: Listings, day: date, settings: Settings) -> Transactions:
    """The orders, and then the expiries. An order with no date is charged at the rates of `day`."""
    orders = _orders(tradebook.fills, day, settings)
    expiries = _expiries(tradebook.entries, listings, settings)
    transactions = pd.concat([orders, expiries], ignore_index=True)
    transactions["is_shares"] = transactions.contract_id.map(tradebook.contracts.type) == "EQ"
    transactions["is_win"] = transactions.closes & (transactions.gross_pnl > 0)
    transactions["turnover"] = transactions.gross_pnl.abs().mask(transactions.is_shares, 0.0)
    transactions["charges"] = transactions[CHARGE_KINDS].sum(axis="columns")
    return declared(TransactionRow, transactions)


def _orders(fills: FillRows, day: date, settings: Settings) -> pd.DataFrame:
    """The fills of each order together. The broker's own charges are used where the file gives them."""
    fills = fills.assign(value=fills.quantity * fills.price, closes=fills.closes | fills.given_pnl.notna())
    by_order = fills.groupby(["order", "contract_id"], sort=False)
    terms = by_order[["opened", "symbol", "type", "strike"]].first()
    sums = by_order[["quantity", "value", "realized", "closes"]].sum()
    orders = terms.join(sums)

    days = orders.opened.fillna(pd.Timestamp(day))
    given = by_order[list(CHARGES)].sum(min_count=1).rename(columns=_KINDS_OF_GIVEN)
    estimated = _estimated_charges(orders, days, settings)
    # GST is on the brokerage that was really paid.
    extra_brokerage = (given.brokerage - estimated.brokerage).fillna(0.0)
    estimated["gst"] += charges_on(days, settings)["gst"] * extra_brokerage

    charged = given.fillna(estimated).assign(
        date=orders.opened,
        gross_pnl=orders.realized,
        closes=orders.closes > 0,
        is_estimated=given.stt.isna(),
    )
    return charged.reset_index("contract_id")


def _estimated_charges(orders: pd.DataFrame, days: "pd.Series[pd.Timestamp]", settings: Settings) -> pd.DataFrame:
    """Each of the CHARGE_KINDS for each order, at the rates of its day."""
    mean_price = (orders.value / orders.quantity).where(orders.quantity != 0, 0.0)
    traded = Fills(
        day=days,
        type=orders.type.to_numpy(),
        quantity=orders.quantity.to_numpy(),
        strike=orders.strike.to_numpy(),
        price=mean_price.to_numpy(),
    )
    on_bse = is_on_bse(orders.symbol)
    charges = pd.DataFrame(trading_charges(traded, on_bse, settings)._asdict(), orders.index)

    # A contract note covers one day, segment and exchange. Its rounding is shared out among its orders.
    note_totals = charges[_ROUNDED_EACH_DAY].groupby([days, orders.type == "EQ", on_bse]).transform("sum")
    rounded_totals = (note_totals + 0.5) // 1
    charges[_ROUNDED_EACH_DAY] *= (rounded_totals / note_totals).fillna(0.0)
    return charges.assign(other=0.0)


def _expiries(entries: Records, listings: Listings, settings: Settings) -> pd.DataFrame:
    expiries = _one_for_each_contract(entries[entries["kind"] == EntryKind.EXPIRY])
    expired = as_expired(expiries, listings.ends.final_price.to_numpy())
    is_index = listings.rows.groupby("series_id").is_index.first().loc[expiries["series_id"]]
    charges = expiry_charges(expired, is_index.to_numpy(bool), settings)
    return pd.DataFrame(charges._asdict()).assign(
        other=0.0,
        contract_id=expiries["owner_id"],
        date=expired.day,
        gross_pnl=expiries["realized"],
        closes=True,
        is_estimated=False,
    )


def _one_for_each_contract(expiries: Records) -> Records:
    """The ledger has an entry for each lot that expired, but a contract's lots count as one trade."""
    _, first_entry_ids, contract_numbers = np.unique(expiries["owner_id"], return_index=True, return_inverse=True)
    merged: Records = expiries[first_entry_ids]
    for amount in ("quantity", "cash", "realized"):
        merged[amount] = np.bincount(contract_numbers, weights=expiries[amount])
    return merged
