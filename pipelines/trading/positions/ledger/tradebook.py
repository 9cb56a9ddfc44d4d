"""Posts a trader's lines to the ledger, and reads from it what is left of each contract and what it has earned."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

import numpy as np
import pandas as pd

from analytics.positions.layout import Records
from analytics.positions.ledger import EntryKind
from analytics.positions.tradebook import TradebookArrays, post_tradebook
from pipelines.queries.reading import declared
from pipelines.trading.positions.contracts.lines import Matched
from pipelines.trading.positions.ledger.entries import posted
from pipelines.trading.positions.ledger.tradebook_arrays import (
    ContractLineRow,
    ContractLines,
    ContractTerms,
    ContractTermsRow,
    contract_terms,
    lines_by_contract,
    tradebook_arrays,
)


class FillRow(ContractLineRow):
    """A line once it is posted. Its index is the lot id."""

    open_quantity: float  # what is left of it, or was left at expiry, in the latest terms
    closes: bool  # It closes some of an earlier line.
    realized: float  # by that, with any P&L that the file gives for it


class ContractRow(ContractTermsRow):
    """All the lines of one contract, once they are posted. Its index is the contract id."""

    settlement: float  # its value at expiry, once that has come and is known
    quantity: float  # what is left, or was left at expiry
    price: float  # the mean paid for that
    realized: float  # by trades
    realized_at_expiry: float


FillRows = Annotated[pd.DataFrame, FillRow]
ContractRows = Annotated[pd.DataFrame, ContractRow]


@dataclass(frozen=True)
class Tradebook:
    fills: FillRows  # by contract, and then by time
    contracts: ContractRows
    entries: Records  # the ledger's, each with its contract id as its `owner_id`


def post(matched: Matched, day: date) -> Tradebook:
    """As of that day's close. Contracts settle in cash: delivered shares count only if the file has a line for them."""
    lines = lines_by_contract(matched.lines)
    terms = contract_terms(lines, matched.listings.ends)
    arrays = tradebook_arrays(lines, terms, matched, day)
    post_tradebook(arrays)

    entries = posted(arrays.ledger)
    fills = _fills(lines, arrays, entries)
    return Tradebook(fills=fills, contracts=_contracts(terms, fills, arrays, entries), entries=entries)


def _fills(lines: ContractLines, arrays: TradebookArrays, entries: Records) -> FillRows:
    is_fill = entries["kind"] == EntryKind.FILL
    lot_ids = arrays.posted_by[: len(entries)][is_fill]
    lots_closed = np.bincount(lot_ids, weights=entries["is_close"][is_fill], minlength=len(lines))
    realized = np.bincount(lot_ids, weights=entries["realized"][is_fill], minlength=len(lines))
    fills = lines.assign(
        open_quantity=arrays.lots["quantity"],
        closes=lots_closed > 0,
        realized=realized + lines.given_pnl.fillna(0.0),
    )
    return declared(FillRow, fills)


def _contracts(terms: ContractTerms, fills: FillRows, arrays: TradebookArrays, entries: Records) -> ContractRows:
    by_contract = fills.groupby("contract_id")
    quantity = by_contract.open_quantity.sum()

    # A lot may have been marked since it was opened, so what was paid is its value less its gain.
    lots = arrays.lots
    paid = lots["quantity"] * lots["price"] - (lots["pnl"] - lots["dividends"])
    total_paid = np.bincount(lots["owner_id"], weights=paid, minlength=len(terms))

    expiries = entries[entries["kind"] == EntryKind.EXPIRY]
    contracts = terms.assign(
        settlement=arrays.contracts["settlement"],
        quantity=quantity,
        price=(total_paid / quantity.where(quantity != 0)).round(9),
        realized=by_contract.realized.sum(),
        realized_at_expiry=np.bincount(expiries["owner_id"], weights=expiries["realized"], minlength=len(terms)),
    )
    return declared(ContractRow, contracts)
