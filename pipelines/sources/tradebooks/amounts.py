"""Each row's signed quantity and price. A row of a P&L statement becomes a purchase, a sale and what is open."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipelines.market.trader_lines import CHARGES
from pipelines.sources.rejections import Rejected
from pipelines.sources.tradebooks.table import Table
from pipelines.sources.tradebooks.vocabulary import is_done, sign_of

_PAID_OUT = r"[-−(]\W?\d[\d,]"
_FAR_FROM_THE_VALUE = 1.5  # times; a value may include charges
_CHARGES_AT_MOST, _BROKERAGE_AT_MOST = 0.05, 500  # A statement's P&L may be after charges.


def is_statement(table: Table) -> bool:
    """Whether each row sums up both purchases and sales."""
    roles, rows = table.roles, table.rows
    if {"buy_quantity", "sell_quantity"} <= roles:
        return True
    if any(roles.isdisjoint({f"{side}_price", f"{side}_value"}) for side in ("buy", "sell")):
        return False
    if "side" in roles:
        return {"buy_date", "sell_date"} <= roles
    # A list of positions or trades may show the value of each side too, beside a price of its own.
    has_both = (rows.buy_value.abs() > 0) & (rows.sell_value.abs() > 0)
    return "price" not in roles or (bool(has_both.any()) and not (rows.quantity < 0).any())


def drop_unexecuted(table: Table) -> Iterator[str]:
    """Yields what should be said of them."""
    rows = table.rows
    if table.roles.isdisjoint({"status", "filled", "pending"}):
        return
    done = rows.status.map({each: is_done(each) for each in rows.status.unique()}).astype(object)
    # A cancelled order may show nothing pending, so only a part that is left says how much of it traded.
    left = rows[["pending", "cancelled"]].abs().max(axis="columns")
    rows["filled"] = rows.filled.fillna((rows.quantity.abs() - left).where((left > 0) | ("status" not in table.roles)))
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
    table.set_aside(
        has_sides & table.rows.price.isna() & (table.rows.buy_price > 0) & (table.rows.sell_price > 0),
        "it has a side, but both a buying and a selling price. Write the purchase and the sale on separate lines",
    )
    rows, size = table.rows, _size(table.rows)
    is_only_sold = (rows.sell_value.abs() > 0) & ~(rows.buy_value.abs() > 0) & ("buy_value" in table.roles)
    sign = _signs(rows.side).mask(is_only_sold & (not has_sides), -1.0)
    own_price, own_value = (_of_own_side(table, name, sign.fillna(size) < 0) for name in ("price", "value"))
    value = own_value.where(own_value != 0).fillna(rows.value).abs()
    # In a list of holdings, a column called Price beside one of the price paid is today's.
    price = rows.price.fillna(own_price) if has_sides else own_price.where(own_price > 0).fillna(rows.price)
    price = price.fillna(value / size.abs())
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
    if count := (table.rows.held_apart > 0).sum():
        yield f"On {count:,} line(s), some shares are pledged or not yet delivered. The quantity must include them."
    yield from _add_exits(table)
    if has_sides and len(
        odd := ratio[(ratio > _FAR_FROM_THE_VALUE) | ratio.between(0, 1 / _FAR_FROM_THE_VALUE, "neither")]
    ):
        yield (
            f"On {len(odd):,} line(s), from line {odd.index[0]}, the value is {odd.iloc[0]:.3g} times the quantity by "
            "the price. Quantities must be in shares, and not in lots."
        )


def _of_own_side(table: Table, name: str, is_sale: "pd.Series[bool]") -> "pd.Series[float]":
    """A file with no column for sales calls the opening price of any position its buying price."""
    has_sales = not table.roles.isdisjoint({"sell_price", "sell_value"})
    own: pd.Series[float] = table.rows[f"sell_{name}"].where(is_sale & has_sales, table.rows[f"buy_{name}"])
    return own


def _add_exits(table: Table) -> Iterator[str]:
    """A journal has a trade's entry and its exit on one line."""
    rows = table.rows
    ended = rows[(rows.exit_price > 0) | ((rows.exit_price == 0) & rows.sell_date.notna())]
    if count := (ended.sell_date.isna() & ended.date.notna()).sum():
        yield f"{count:,} exit(s) have no date, and are counted on the day of their entry. Add a column Exit Date."
    if len(ended):
        exits = ended.assign(
            quantity=-ended.quantity,
            price=ended.exit_price,
            date=ended.sell_date.fillna(ended.date),
            is_trade=ended.is_trade & ended.sell_date.notna(),
            is_average=ended.sell_date.isna(),
            time=np.nan,
        )
        rows = rows.assign(given_pnl=rows.given_pnl.mask(rows.index.isin(ended.index)))
        table.rows = _charged_once(pd.concat([rows, exits.assign(given_pnl=np.nan)]))


def _charged_once(parts: pd.DataFrame) -> pd.DataFrame:
    """In the order of their lines. A line's charges fall to the first of its parts, and are 0 for the others."""
    parts = parts.sort_index(kind="stable")
    return parts.assign(**{name: parts[name] * ~parts.index.duplicated() for name in (*CHARGES, "all_charges")})


def from_statement(table: Table) -> None:
    rows = table.rows
    is_two_sided = not table.roles.isdisjoint({"buy_quantity", "sell_quantity"})
    sizes = {
        side: rows[f"{side}_quantity"].abs().fillna(0) if is_two_sided else rows.quantity.abs()
        for side in ("buy", "sell")
    }
    net = sizes["buy"] - sizes["sell"]
    # Some files give it without a sign, and others not at all.
    is_net = ~((rows.quantity - net.where(rows.quantity < 0, net.abs())).abs() >= 1e-6)
    table.set_aside(is_two_sided & ~is_net, "its net quantity is not what it bought less what it sold")
    is_one_sided = (sizes["buy"] == 0) | (sizes["sell"] == 0)
    only_price = rows.price.fillna(rows.value.abs() / (sizes["buy"] + sizes["sell"])).where(is_one_sided)
    has_own_dates = {"buy_date", "sell_date"} <= table.roles
    parts = [
        rows.assign(
            quantity=sign * sizes[side],
            price=(rows[f"{side}_value"].abs() / sizes[side]).fillna(rows[f"{side}_price"]).fillna(only_price),
            date=rows[f"{side}_date"] if has_own_dates else rows.date,
        )
        for side, sign in (("buy", 1), ("sell", -1))
    ]
    if not is_two_sided:
        bought, sold = (part.quantity.abs() * part.price for part in parts)
        is_other = (sold - bought - rows.realized).abs() > _CHARGES_AT_MOST * (sold + bought) + _BROKERAGE_AT_MOST
        table.set_aside(is_other[table.rows.index], "its realized P&L is not its sales less its purchases")
    if "open_quantity" in table.roles and not is_two_sided:
        size = rows.open_quantity.fillna(0)
        left = size * (_signs(rows.open_side).where(size > 0, 1) if "open_side" in table.roles else 1)
        parts.append(rows.assign(quantity=left, price=rows.open_value.abs() / size.abs(), date=None))
    lines = pd.concat(parts).astype({"date": "M8[s]"})
    is_unread = ((lines.quantity != 0) & (lines.quantity * lines.price).isna()).groupby(level=0).any()
    table.set_aside(is_unread[table.rows.index], "it lacks a quantity, a side or a price")
    lines = _charged_once(lines[lines.index.isin(table.rows.index) & (lines.quantity != 0)])
    # Some tradebooks have a column for each side's quantity, and fill one of them on each line.
    is_trade = is_two_sided and bool(is_one_sided.all()) and "date" in table.roles
    table.rows = lines.assign(given_pnl=np.nan, is_trade=is_trade, is_average=not is_trade)


def _size(rows: pd.DataFrame) -> "pd.Series[float]":
    filled = rows.filled.mask(rows.quantity < 0, -rows.filled.abs())
    size: pd.Series[float] = filled.fillna(rows.quantity).fillna(rows.lots * rows.lot_size).fillna(rows.buy_quantity)
    return size


def _signs(sides: "pd.Series[str]") -> "pd.Series[float]":
    """The side may be shown by an amount of money, which is negative when it is paid out for a purchase."""
    distinct = sides.unique()
    if any(re.match(_PAID_OUT, side) for side in distinct):
        return sides.str.match("[-−(]").map({True: 1.0, False: -1.0}).where(sides.str.contains("[1-9]"))
    return sides.map({side: sign_of(side) for side in distinct}).astype(float)
