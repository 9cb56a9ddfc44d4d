"""A trader's lines as a ledger: what is left of each contract, and what it has earned."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, frozen
from analytics.positions import ledger
from analytics.positions.contract import fill_settlements
from pipelines.trading.positions.contracts.arrays import as_legs, end_records
from pipelines.trading.positions.contracts.matching import Matched


@dataclass(frozen=True)
class Tradebook:
    """`fills` are the matched lines by `contract` and time, each with what is `left` of it and what it `realized`.

    `contracts` has a row for each, with its company, type, series, strike and `problem`, and these:

    quantity, price   what is left, and the mean paid for it
    realized          by trades
    end, settlement   its last day and, once that has come, its value then; missing for shares
    """

    fills: pd.DataFrame
    contracts: pd.DataFrame


def post(matched: Matched, day: date) -> Tradebook:
    lines = matched.lines
    # A contract that was not found is known only by how it was written.
    as_written = lines.expiry.where(lines.problem.notna())
    contract = lines.groupby(["company", "series", as_written, "new_strike", "type"], dropna=False).ngroup()
    fills = lines.assign(contract=contract).sort_values("contract", kind="stable")
    fills["left"], fills["realized"] = first_in_first_out(fills.contract, fills.new_quantity, fills.new_price)
    fills["realized"] += fills.given_pnl.fillna(0.0)
    sums = fills.assign(paid=fills.left * fills.new_price).groupby("contract")[["left", "paid", "realized"]].sum()
    named = fills.drop_duplicates("contract").set_index("contract")
    contracts = named[["company", "type", "series", "problem"]].assign(
        strike=named.new_strike,
        quantity=sums.left,
        price=sums.paid / sums.left.where(sums.left != 0),
        realized=sums.realized,
        end=matched.listings.ends.end.reindex(named.series).to_numpy("M8[s]"),
        settlement=np.nan,
    )
    ended = contracts[contracts.end <= pd.Timestamp(day)]
    values = np.empty(len(ended))
    fill_settlements(
        as_legs(ended.type, series=ended.series, strike=ended.strike), end_records(matched.listings), values
    )
    contracts.loc[ended.index, "settlement"] = values
    return Tradebook(fills, contracts)


def unknown_symbols(book: Tradebook) -> Iterator[str]:
    closed = book.contracts[
        book.contracts.problem.astype(str).str.startswith("no such symbol") & (book.contracts.quantity == 0)
    ]
    if names := sorted(closed.company.unique()):
        yield (
            f"The closed trades in {', '.join(names[:10])}{' and others' * (len(names) > 10)} are counted as they are "
            "written, although no such symbol is loaded."
        )


def first_in_first_out(contract: ArrayLike, quantity: ArrayLike, price: ArrayLike) -> tuple[Floats, Floats]:
    """For fills by contract and then by time: what is left of each, and the profit on what it closed."""
    numbers = frozen(contract, np.int64)
    left, realized = np.empty(len(numbers)), np.empty(len(numbers))
    ledger.first_in_first_out(numbers, frozen(quantity), frozen(price), left, realized)
    return left, realized
