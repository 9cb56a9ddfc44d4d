"""A tradebook as dated entries: each order, and each contract that was held to its expiry."""

from datetime import date

import pandas as pd

from pipelines.common.settings import Settings
from pipelines.market.exchanges import is_on_bse
from pipelines.market.trader_lines import CHARGES
from pipelines.trading.positions.contracts.tables import Listings
from pipelines.trading.positions.ledger.charges import FillCharges, Fills, charges_on, expiry_charges, trading_charges
from pipelines.trading.positions.ledger.tradebook import Tradebook

LEVIES = [*FillCharges._fields, "other"]
_ROUNDED_EACH_DAY = ["stt", "stamp"]  # to the rupee, as on a contract note


def entries_of(book: Tradebook, listings: Listings, day: date, settings: Settings) -> pd.DataFrame:
    """Each has its `date`, `contract`, `gross_pnl`, each of LEVIES, whether it `closes` anything, and `is_estimated`.

    `day` gives the rates for a line with no date.
    """
    return pd.concat(
        [_orders(book.fills, day, settings), _expiries(book.contracts, listings, settings)], ignore_index=True
    )


def _orders(fills: pd.DataFrame, day: date, settings: Settings) -> pd.DataFrame:
    closes = fills.closes | fills.given_pnl.notna()
    by_order = fills.assign(value=fills.quantity * fills.price, closes=closes, contract=fills.contract_id).groupby(
        ["order", "contract"], sort=False
    )
    orders = (
        by_order[["opened", "symbol", "type", "strike"]]
        .first()
        .join(by_order[["quantity", "value", "realized", "closes"]].sum())
    )
    days = orders.opened.fillna(pd.Timestamp(day))
    price = (orders.value / orders.quantity).where(orders.quantity != 0, 0.0)
    traded = Fills(days, orders.type.to_numpy(), orders.quantity.to_numpy(), orders.strike.to_numpy(), price.to_numpy())
    estimated = pd.DataFrame(
        trading_charges(traded, is_on_bse(orders.symbol), settings)._asdict(), orders.index
    ).assign(other=0.0)
    of_the_note = (
        estimated[_ROUNDED_EACH_DAY].groupby([days, orders.type == "EQ", is_on_bse(orders.symbol)]).transform("sum")
    )
    estimated[_ROUNDED_EACH_DAY] *= ((of_the_note + 0.5) // 1 / of_the_note).fillna(0.0)
    given = by_order[list(CHARGES)].sum(min_count=1).set_axis(LEVIES, axis="columns")
    # GST is on the brokerage that was really paid.
    rate = charges_on(days, settings)["gst"]
    estimated["gst"] += rate * (given.brokerage - estimated.brokerage).fillna(0.0)
    entries = given.fillna(estimated).assign(
        date=orders.opened, gross_pnl=orders.realized, closes=orders.closes > 0, is_estimated=given.stt.isna()
    )
    return entries.reset_index("contract")


def _expiries(contracts: pd.DataFrame, listings: Listings, settings: Settings) -> pd.DataFrame:
    ended = contracts[contracts.settlement.notna() & (contracts.quantity != 0)]
    final_price = listings.ends.final_price.to_numpy()[ended.series_id]
    is_index = listings.rows.groupby("series_id").is_index.first().to_numpy(bool)[ended.series_id]
    held = Fills(ended.end, ended.type.to_numpy(), ended.quantity.to_numpy(), ended.strike.to_numpy(), final_price)
    entries = pd.DataFrame(expiry_charges(held, is_index, settings)._asdict(), ended.index).assign(
        other=0.0,
        date=ended.end,
        gross_pnl=ended.realized_at_expiry,
        closes=True,
        is_estimated=False,
    )
    return entries.reset_index(names="contract")
