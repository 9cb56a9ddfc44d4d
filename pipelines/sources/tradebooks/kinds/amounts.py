"""The signed quantity and the price of a row, whichever columns give them."""

import re

import pandas as pd

from analytics.positions.ledger import NO_SHARES
from pipelines.display.figures import counted
from pipelines.sources.rejections import Rejected
from pipelines.sources.tradebooks.table import Table
from pipelines.sources.tradebooks.vocabulary import is_done, sign_of

_PAID_OUT = r"[-−(]\W?\d[\d,]"
_FAR_FROM_THE_VALUE = 1.5  # times; a value may include charges


def has_both_quantities(table: Table) -> bool:
    return {"buy_quantity", "sell_quantity"} <= table.roles


def drop_unexecuted(table: Table) -> None:
    """Leave out the orders of which nothing traded, and give the others their `filled` quantity."""
    if table.roles.isdisjoint({"status", "filled", "pending"}):
        return
    rows = table.rows
    done = rows.status.map({status: is_done(status) for status in rows.status.unique()}).astype(object)
    lists_positions = table.roles.isdisjoint({"order_id", "filled", "time"}) and not done.eq(True).any()
    if lists_positions:
        done = done.mask(rows.status.isin(["OPEN", "ACTIVE", ""]), True)

    # A cancelled order may show nothing pending, so only a part that is left says how much of it traded.
    left = rows[["pending", "cancelled"]].abs().max(axis="columns")
    is_left_known = (left > 0) | ("status" not in table.roles)
    filled = rows.filled.fillna((rows.quantity.abs() - left).where(is_left_known))
    has_traded = (filled != 0).where(filled.notna(), done).mask(rows.status == "REJECTED", False)

    is_dropped = has_traded.eq(False)
    table.rows = rows.assign(filled=filled)[~is_dropped]
    table.set_aside(has_traded.isna(), "its status is '" + rows.status + "', and no column says how much of it traded")
    if is_dropped.any():
        table.warnings.append(f"This leaves out {counted(is_dropped.sum(), 'order')} of which nothing traded.")


def sign_amounts(table: Table) -> None:
    """For rows of one side each. Makes `quantity` negative for a sale, and `price` the one that was paid."""
    if table.roles.isdisjoint({"filled", "quantity", "lot_size", "buy_quantity"}):
        if "lots" in table.roles:
            raise Rejected("it gives lots, and not shares. Add a column Quantity, or one of Lot size.")
        raise Rejected("no column gives the quantity that was bought or is held. Add a column Quantity.")
    rows = table.rows
    size = rows.filled.mask(rows.quantity < 0, -rows.filled.abs())
    shares_in_lots = rows.lots * rows.lot_size.where(rows.lot_size > 0)
    size = size.fillna(rows.quantity).fillna(shares_in_lots).fillna(rows.buy_quantity)
    sign = signs_of(rows.side)
    has_sides = "side" in table.roles
    if has_sides:
        reasons = '"' + rows.side + '" is not a side that nsevol knows. Write buy or sell'
        table.set_aside(sign.isna() & (size != 0), reasons)
        table.set_aside(
            rows.price.isna() & (rows.buy_price > 0) & (rows.sell_price > 0),
            "it has a side, but both a buying and a selling price. Write the purchase and the sale on separate lines",
        )
    elif "buy_value" in table.roles:
        is_only_sold = (rows.sell_value.abs() > 0) & ~(rows.buy_value.abs() > 0)
        sign = sign.mask(is_only_sold, -1.0)

    # A file with no column for sales calls the opening price of any position its buying price.
    is_sale = (sign.fillna(size) < 0) & (not table.roles.isdisjoint({"sell_price", "sell_value"}))
    price_of_side = rows.sell_price.where(is_sale, rows.buy_price)
    value_of_side = rows.sell_value.where(is_sale, rows.buy_value)
    value = value_of_side.where(value_of_side != 0).fillna(rows.value).abs()
    price = rows.price.fillna(price_of_side)
    if not has_sides:  # In a list of holdings, a column called Price beside one of the price paid is today's.
        price = price_of_side.where(price_of_side > 0).fillna(rows.price)
    price = price.fillna(value / size.abs()).mask(size == 0, 0.0)

    is_negative = (price < 0) | (rows.exit_price < 0) | ((size < 0) & (sign > 0))
    table.set_aside(is_negative, "a price is never negative, and a quantity only when sold")
    table.set_aside(size.isna(), "it has no quantity")
    table.set_aside(price.isna(), "it has no price")
    table.rows = rows.assign(quantity=(sign * size.abs()).fillna(size), price=price).loc[table.rows.index]
    if has_sides:
        _warn_of_lots(table, value)


def both_sides(table: Table) -> None:
    """For rows that have a purchase and a sale. Gives each side a quantity and a value that are not negative."""
    rows = table.rows
    if table.roles.isdisjoint({"buy_quantity", "sell_quantity"}):
        bought = sold = rows.filled.fillna(rows.quantity).abs()
    else:
        # A side is blank if nothing of it traded, but then it has no value either.
        bought = rows.buy_quantity.abs().mask(rows.buy_quantity.isna() & ~(rows.buy_value.abs() > 0), 0.0)
        sold = rows.sell_quantity.abs().mask(rows.sell_quantity.isna() & ~(rows.sell_value.abs() > 0), 0.0)
        # Some files give the net quantity without its sign, and others not at all.
        net = (bought - sold).where(rows.quantity < 0, (bought - sold).abs())
        is_other = (rows.quantity - net).abs() >= NO_SHARES
        table.set_aside(is_other, "its net quantity is not what it bought less what it sold")

    has_one_side = (bought == 0) | (sold == 0)
    only_price = rows.price.fillna(rows.value.abs() / (bought + sold)).where(has_one_side)
    buy_value = rows.buy_value.abs().fillna(bought * rows.buy_price.fillna(only_price)).mask(bought == 0, 0.0)
    sell_value = rows.sell_value.abs().fillna(sold * rows.sell_price.fillna(only_price)).mask(sold == 0, 0.0)
    table.set_aside((buy_value < 0) | (sell_value < 0), "a price is never negative")
    table.set_aside((bought + sold + buy_value + sell_value).isna(), "it lacks a quantity or a price")
    sided = rows.assign(buy_quantity=bought, sell_quantity=sold, buy_value=buy_value, sell_value=sell_value)
    table.rows = sided.loc[table.rows.index]


def signs_of(sides: "pd.Series[str]") -> "pd.Series[float]":
    """The side may be shown by an amount of money, which is negative when it is paid out for a purchase."""
    distinct = sides.unique()
    if any(re.match(_PAID_OUT, side) for side in distinct):
        return sides.str.match("[-−(]").map({True: 1.0, False: -1.0}).where(sides.str.contains("[1-9]"))
    return sides.map({side: sign_of(side) for side in distinct}).astype(float)


def _warn_of_lots(table: Table, value: "pd.Series[float]") -> None:
    ratio = value.reindex(table.rows.index) / (table.rows.quantity.abs() * table.rows.price)
    odd = ratio[(ratio > _FAR_FROM_THE_VALUE) | ratio.between(0, 1 / _FAR_FROM_THE_VALUE, inclusive="neither")]
    if len(odd):
        table.warnings.append(
            f"On {counted(len(odd), 'line')}, from line {odd.index[0]}, the value is {odd.iloc[0]:.3g} times the "
            "quantity by the price. Quantities must be in shares, and not in lots."
        )
