"""Each row's signed quantity and price. A row of a P&L statement becomes a purchase, a sale and what is open."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipelines.market.trader_lines import CHARGES
from pipelines.sources.rejections import Rejected
from pipelines.sources.tradebooks.table import Table
from pipelines.sources.tradebooks.vocabulary import is_done, sign_of

_FAR_FROM_THE_VALUE = 1.5  # times; a value may include charges


def is_statement(table: Table) -> bool:
    has_both = all(not table.roles.isdisjoint({f"{side}_price", f"{side}_value"}) for side in ("buy", "sell"))
    return has_both and "side" not in table.roles


def drop_unexecuted(table: Table) -> Iterator[str]:
    """Yields what should be said of them."""
    rows = table.rows
    if table.roles.isdisjoint({"status", "filled"}):
        return
    done = rows.status.map({each: is_done(each) for each in rows.status.unique()}).astype(object)
    if table.roles.isdisjoint({"order_id", "filled", "time"}) and not done.eq(True).any():
        done = done.mask(rows.status.isin(["OPEN", "ACTIVE", ""]), True)  # It lists positions, and not orders.
    is_filled = (rows.filled != 0).where(rows.filled.notna(), done).mask(rows.status == "REJECTED", False)
    table.set_aside(is_filled.isna(), "its status is '" + rows.status + "', and no column says how much of it traded")
    is_dropped = is_filled[table.rows.index].eq(False)
    table.rows = table.rows[~is_dropped]
    if is_dropped.any():
        yield f"{is_dropped.sum():,} order(s) that were not executed are left out."


def as_trades(table: Table) -> Iterator[str]:
    """Gives the rows a `quantity`, `price` and `given_pnl`. Yields what should be said of them."""
    if table.roles.isdisjoint({"filled", "quantity", "lot_size", "buy_quantity"}):
        raise Rejected("it gives lots, and not shares. Add a column Quantity, or one of Lot size.")
    has_sides = "side" in table.roles
    table.set_aside(
        has_sides & _signs(table.rows.side).isna() & (_size(table.rows) != 0),
        "its side is '" + table.rows.side + "', not buy or sell",
    )
    rows = table.rows
    sign, size = _signs(rows.side), _size(rows)
    own_price, own_value = (rows[f"sell_{name}"].where(sign < 0, rows[f"buy_{name}"]) for name in ("price", "value"))
    value = rows.value.fillna(own_value).abs()
    price = rows.price.fillna(own_price).fillna(value / size.abs())
    # A closed position shows only what it made.
    given_pnl = rows.realized.fillna(rows.pnl.where(size == 0)).where((size == 0) | (not has_sides))
    table.rows = rows.assign(
        quantity=(sign * size.abs()).fillna(size),
        price=price.mask(size == 0, 0.0),
        given_pnl=given_pnl,
        is_wrong=(price < 0) | ((size < 0) & (sign > 0)),
        is_trade=has_sides & rows.date.notna(),
        date=rows.date.fillna(rows.buy_date),
        is_average=False,
    )
    table.set_aside(table.rows.is_wrong, "a price is never negative, and a quantity only when sold")
    table.set_aside(table.rows.quantity.isna(), "it has no quantity")
    table.set_aside(table.rows.price.isna(), "it has no price")
    table.rows = table.rows[(table.rows.quantity != 0) | (table.rows.given_pnl.abs() > 0)]
    ratio = (value / (size.abs() * price)).reindex(table.rows.index)
    if has_sides and len(
        odd := ratio[(ratio > _FAR_FROM_THE_VALUE) | ratio.between(0, 1 / _FAR_FROM_THE_VALUE, "neither")]
    ):
        yield (
            f"On {len(odd):,} line(s), from line {odd.index[0]}, the value is {odd.iloc[0]:.3g} times the quantity by "
            "the price. Quantities must be in shares, and not in lots."
        )


def from_statement(table: Table) -> None:
    rows = table.rows
    is_two_sided = not table.roles.isdisjoint({"buy_quantity", "sell_quantity"})
    sizes = {
        side: rows[f"{side}_quantity"].abs().fillna(0) if is_two_sided else rows.quantity.abs()
        for side in ("buy", "sell")
    }
    is_net = (rows.quantity - sizes["buy"] + sizes["sell"]).abs().fillna(0) < 1e-6
    table.set_aside(is_two_sided & ~is_net, "its net quantity is not what it bought less what it sold")
    has_own_dates = {"buy_date", "sell_date"} <= table.roles
    parts = [
        rows.assign(
            quantity=sign * sizes[side],
            price=(rows[f"{side}_value"].abs() / sizes[side]).fillna(rows[f"{side}_price"]),
            date=rows[f"{side}_date"] if has_own_dates else rows.date,
        )
        for side, sign in (("buy", 1), ("sell", -1))
    ]
    if "open_quantity" in table.roles and not is_two_sided:
        size = rows.open_quantity.fillna(0)
        left = size * (_signs(rows.open_side).where(size > 0, 1) if "open_side" in table.roles else 1)
        parts.append(rows.assign(quantity=left, price=rows.open_value.abs() / size.abs(), date=None))
    lines = pd.concat(parts).astype({"date": "M8[s]"})
    is_unread = ((lines.quantity != 0) & (lines.quantity * lines.price).isna()).groupby(level=0).any()
    table.set_aside(is_unread[table.rows.index], "it lacks a quantity, a side or a price")
    lines = lines[lines.index.isin(table.rows.index) & (lines.quantity != 0)].sort_index(kind="stable")
    # A row's charges fall to the first of its parts, and are 0 for the others.
    charges = {name: lines[name] * ~lines.index.duplicated() for name in (*CHARGES, "all_charges")}
    table.rows = lines.assign(**charges, given_pnl=np.nan, is_trade=False, is_average=True)


def _size(rows: pd.DataFrame) -> "pd.Series[float]":
    filled = rows.filled.mask(rows.quantity < 0, -rows.filled.abs())
    size: pd.Series[float] = filled.fillna(rows.quantity).fillna(rows.lots * rows.lot_size).fillna(rows.buy_quantity)
    return size


def _signs(sides: "pd.Series[str]") -> "pd.Series[float]":
    return sides.map({side: sign_of(side) for side in sides.unique()}).astype(float)
