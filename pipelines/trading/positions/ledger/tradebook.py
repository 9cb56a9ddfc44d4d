"""Posts a trader's lines to the ledger, and reads from it what is left of each contract and what it has earned."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Annotated

import numpy as np
import pandas as pd

from analytics.positions.layout import NONE, Records, as_records
from analytics.positions.ledger import EntryKind
from analytics.positions.tradebook import CONTRACT, CONTRACT_ADJUSTMENT, LOT, TradebookArrays, post_tradebook
from pipelines.queries.reading import day_numbers, declared
from pipelines.trading.positions.contracts.arrays import as_legs, end_records, type_codes
from pipelines.trading.positions.contracts.matching import Matched
from pipelines.trading.positions.ledger.entries import new_ledger, posted

_ADJUSTMENT = ["contract_id", "date", "factor", "price_factor", "cut", "share_factor", "dividend", "last_price"]


class ContractRow:
    """All the lines of one contract, in its latest terms. Its index is the contract id."""

    company: str
    type: str  # CE, PE, FUT or EQ
    series_id: int  # NONE for shares, and for what was not found
    strike: float
    problem: str  # why it was not found; missing if it was
    end: pd.Timestamp  # its last day; missing for shares
    settlement: float  # its value at expiry, once that has come and is known
    quantity: float  # what is left, or was left at expiry
    price: float  # the mean paid for that
    realized: float  # by trades
    realized_at_expiry: float


ContractRows = Annotated[pd.DataFrame, ContractRow]


@dataclass(frozen=True)
class Tradebook:
    # The matched lines, by contract and then by time. Each gains its `contract_id`, what is `left` of it, whether it
    # `closes` any earlier line, and what it `realized` by that.
    fills: pd.DataFrame
    contracts: ContractRows
    entries: Records  # the ledger's, each with its contract id as its `owner_id`


def post(matched: Matched, day: date) -> Tradebook:
    """As of that day's close. Contracts settle in cash: delivered shares count only if the file has a line for them."""
    lines = matched.lines
    # A contract that was not found is known only by how it was written.
    written_expiry = lines.expiry.where(lines.problem.notna())
    contract_id = lines.groupby(["company", "series_id", written_expiry, "new_strike", "type"], dropna=False).ngroup()
    fills = lines.assign(contract_id=contract_id).sort_values("contract_id", kind="stable")

    contracts = fills.drop_duplicates("contract_id").set_index("contract_id")
    contracts["strike"] = contracts.new_strike
    contracts["end"] = matched.listings.ends.end.reindex(contracts.series_id).to_numpy("M8[s]")

    arrays = _as_arrays(fills, contracts, matched, day)
    post_tradebook(arrays)
    entries = posted(arrays.ledger)

    # A lot's id is its place among the fills.
    is_fill = entries["kind"] == EntryKind.FILL
    lot_ids = arrays.posted_by[: len(entries)][is_fill]
    lots = arrays.lots
    fills["left"] = lots["quantity"]
    fills["closes"] = np.bincount(lot_ids, entries["is_close"][is_fill], len(lots)) > 0
    fills["realized"] = np.bincount(lot_ids, entries["realized"][is_fill], len(lots)) + fills.given_pnl.fillna(0.0)

    expiries = entries[entries["kind"] == EntryKind.EXPIRY]
    paid = lots["quantity"] * lots["price"] - (lots["pnl"] - lots["dividends"])
    contracts["settlement"] = arrays.contracts["settlement"]
    contracts["quantity"] = fills.groupby("contract_id").left.sum()
    total_paid = np.bincount(lots["owner_id"], paid, len(contracts))
    contracts["price"] = (total_paid / contracts.quantity.where(contracts.quantity != 0)).round(9)
    contracts["realized"] = fills.groupby("contract_id").realized.sum()
    contracts["realized_at_expiry"] = np.bincount(expiries["owner_id"], expiries["realized"], len(contracts))
    return Tradebook(fills=fills, contracts=declared(ContractRow, contracts), entries=entries)


def unknown_symbols(book: Tradebook) -> Iterator[str]:
    closed = book.contracts[
        book.contracts.problem.astype(str).str.startswith("no such symbol") & (book.contracts.quantity == 0)
    ]
    if names := sorted(closed.company.unique()):
        yield (
            f"The closed trades in {', '.join(names[:10])}{' and others' * (len(names) > 10)} are counted as they are "
            "written, although no such symbol is loaded."
        )


def _as_arrays(fills: pd.DataFrame, contracts: pd.DataFrame, matched: Matched, day: date) -> TradebookArrays:
    listed_on = matched.listings.rows.trade_date.reindex(fills.listing_id).set_axis(fills.index).astype("M8[s]")
    terms_date = listed_on.fillna(fills.since)
    lots = as_legs(
        fills.type,
        dtype=LOT,
        owner_id=fills.contract_id,
        series_id=fills.series_id,
        strike=fills.strike,
        quantity=fills.counted_quantity,
        price=fills.price,
        date=day_numbers(fills.since),
        terms_date=day_numbers(terms_date),
    )

    earliest_terms = terms_date.groupby(fills.contract_id).min()
    changes = pd.concat([_changes_to_contracts(contracts, matched), _changes_to_shares(contracts, matched)])
    is_since_opened = changes.date.to_numpy("M8[s]") > earliest_terms.loc[changes.contract_id].to_numpy("M8[s]")
    changes = changes[is_since_opened].sort_values(["contract_id", "date"])
    adjustments = as_records(
        CONTRACT_ADJUSTMENT,
        len(changes),
        date=day_numbers(changes.date),
        factor=changes.factor,
        price_factor=changes.price_factor,
        cut=changes.cut,
        share_factor=changes.share_factor,
        dividend=changes.dividend,
        last_price=changes.last_price,
    )

    records = as_records(
        CONTRACT,
        len(contracts),
        first_lot=fills.contract_id.searchsorted(contracts.index, side="left"),
        stop_lot=fills.contract_id.searchsorted(contracts.index, side="right"),
        first_adjustment=changes.contract_id.searchsorted(contracts.index, side="left"),
        stop_adjustment=changes.contract_id.searchsorted(contracts.index, side="right"),
        type=type_codes(contracts.type),
        series_id=contracts.series_id,
        strike=contracts.strike,
        has_ended=contracts.end <= pd.Timestamp(day),
        settlement=np.nan,
    )
    # A lot is opened, closes part of another, and is closed or expires. Each adjustment may also pay it a dividend.
    lot_counts = records["stop_lot"] - records["first_lot"]
    most_entries = int(lot_counts @ (3 + 2 * (records["stop_adjustment"] - records["first_adjustment"])))
    return TradebookArrays(
        contracts=records,
        lots=lots,
        adjustments=adjustments,
        ends=end_records(matched.listings.ends),
        spare=np.zeros(1, LOT),
        ledger=new_ledger(most_entries),
        posted_by=np.empty(most_entries, np.int64),
    )


def _changes_to_contracts(contracts: pd.DataFrame, matched: Matched) -> pd.DataFrame:
    """A row for each contract and each adjustment that was made while its series was listed."""
    rows = matched.listings.rows
    days = matched.listings.underlyings
    changes = days[(days.factor != 1) | (days.price_factor != 1) | (days.cut != 0)].rename(
        columns={"trade_date": "date"}
    )
    listed = contracts.loc[contracts.series_id != NONE, ["company", "series_id", "type"]].reset_index()
    pairs = listed.astype({"company": changes.company.dtype}).merge(changes, on="company")
    last_listed = rows.groupby("series_id").trade_date.max()
    pairs = pairs[pairs.date.to_numpy() <= last_listed.loc[pairs.series_id].to_numpy()]

    # NSE pays a future's gain up to the close before, and adjusts only what is left.
    prices = rows[["series_id", "trade_date", "future_price"]]
    pairs = pd.merge_asof(
        pairs.sort_values("date"),
        prices,
        left_on="date",
        right_on="trade_date",
        by="series_id",
        allow_exact_matches=False,
    )
    return pairs.assign(last_price=pairs.future_price.where(pairs.type == "FUT"))[_ADJUSTMENT]


def _changes_to_shares(contracts: pd.DataFrame, matched: Matched) -> pd.DataFrame:
    """A row for each holding of shares and each of its company's actions. A company need not have contracts."""
    actions = matched.actions.rename(columns={"event_date": "date"})
    shares = contracts.loc[contracts.type == "EQ", ["company"]].reset_index()
    pairs = shares.merge(actions.astype({"company": shares.company.dtype}), on="company")
    return pairs.assign(factor=1.0, price_factor=1.0, cut=0.0, last_price=np.nan)[_ADJUSTMENT]
