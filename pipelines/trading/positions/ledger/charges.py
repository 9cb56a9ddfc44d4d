"""India's taxes and fees on a trade and at expiry, as they stood on each day. Every argument is a column."""

from typing import Any, NamedTuple

import numpy as np

from analytics.numerics.arrays import Floats
from pipelines.common.settings import Settings
from pipelines.market.dated_rules import Rules, rules_on
from pipelines.market.delivery import settles_by_delivery

_NOT_CHARGES = ("physical_delivery", "tick", "cheap_tick", "cheap_below")


class Fills(NamedTuple):
    """Trades, or contracts that have expired."""

    day: Any
    type: Any  # CE, PE, FUT or EQ
    quantity: Any  # in shares, negative when sold. For what has expired, as it was held.
    strike: Any
    price: Any  # For what has expired, the underlying's final price.


class FillCharges(NamedTuple):
    """In rupees, for each fill."""

    brokerage: Floats
    stt: Floats
    exchange: Floats
    sebi: Floats
    stamp: Floats
    gst: Floats

    @property
    def total(self) -> Floats:
        return np.asarray(np.sum(self, axis=0))


def charges_on(days: Any, settings: Settings) -> Rules:
    """The rates on each day. A flat rate in the settings stands for all those that the settings do not give."""
    rates = rules_on("charges", days, settings.charges.model_dump())
    if settings.costs.flat_rate is not None:
        for name in rates.keys() - _NOT_CHARGES - settings.charges.model_fields_set:
            rates[name] = np.zeros_like(rates[name])
    return rates


def order_counts(symbols: Any, days: Any, quantities: Any) -> Floats:
    """How many orders each quantity of a future or an option needs. NSE refuses one above its freeze quantity."""
    symbols = np.asarray(symbols)
    limit = np.full(len(symbols), np.inf)
    for symbol, freeze_quantities in rules_on("freeze_quantities", days, {}).items():
        limit = np.where((symbols == symbol) & (freeze_quantities > 0), freeze_quantities, limit)
    return np.asarray(np.maximum(np.ceil(np.abs(np.asarray(quantities)) / limit), 1))


def trading_charges(
    fills: Fills, is_on_bse: Any, settings: Settings, *, orders: Any = 1, is_same_day: Any = False
) -> FillCharges:
    """`orders` is how many orders each fill is. Shares that are bought and sold on the same day pay less tax."""
    rates = charges_on(fills.day, settings)
    shares = np.abs(fills.quantity)
    value = shares * fills.price
    is_sold = fills.quantity < 0

    def by_type(*, future: Any, cash: Any, option: Any) -> Floats:
        return np.asarray(np.where(fills.type == "FUT", future, np.where(fills.type == "EQ", cash, option)))

    commission = np.where(shares > 0, orders * settings.costs.commission_per_order, 0.0)
    brokerage = commission + (settings.costs.flat_rate or 0) * value

    stt_on_option = rates["stt_options"] * value + rates["stt_options_on_strike"] * shares * fills.strike
    same_day_rate = np.where(is_sold, rates["stt_same_day"], 0.0)
    stt = by_type(
        future=np.where(is_sold, rates["stt_futures"] * value, 0.0),
        cash=np.where(is_same_day, same_day_rate, rates["stt_delivery"]) * value,
        option=np.where(is_sold, stt_on_option, 0.0),
    )

    nse_rate = by_type(future=rates["exchange_futures"], cash=rates["exchange_cash"], option=rates["exchange_options"])
    bse_rate = by_type(future=0, cash=0, option=rates["exchange_bse_options"])
    exchange = value * np.where(is_on_bse, bse_rate, nse_rate)

    stamp_on_shares = np.where(is_same_day, rates["stamp_same_day"], rates["stamp_delivery"])
    stamp_rate = by_type(future=rates["stamp_futures"], cash=stamp_on_shares, option=rates["stamp_options"])
    return FillCharges(
        brokerage=brokerage,
        stt=stt,
        exchange=exchange,
        sebi=rates["sebi"] * value,
        stamp=np.where(is_sold, 0.0, value * stamp_rate),
        gst=rates["gst"] * (brokerage + exchange) + rates["gst_on_sebi"] * rates["sebi"] * value,
    )


def delivered_shares(fills: Fills, is_index: Any, settings: Settings) -> Floats:
    """The shares that each expired contract brings, or takes away if that is negative. It is 0 for most."""
    is_delivered = settles_by_delivery(fills.day, is_index, settings) & _ends_with_value(fills)
    return np.where(is_delivered, np.where(fills.type == "PE", -fills.quantity, fills.quantity), 0.0)


def delivered_value(fills: Fills, is_index: Any, settings: Settings) -> Floats:
    """What is paid for those shares."""
    return _paid_for(delivered_shares(fills, is_index, settings), fills)


def expiry_charges(fills: Fills, is_index: Any, settings: Settings, position_ids: Any = None) -> FillCharges:
    """Tax on an exercised option, and the cost of settling a future or an option in the money.

    In cash that costs one order's brokerage. By delivery it costs the tax and the brokerage on the shares.

    Contracts that share one of the `position_ids` are settled together, so that their deliveries can net off.
    """
    rates = charges_on(fills.day, settings)
    intrinsic = _intrinsic(fills)
    exercised = np.where(intrinsic > 0, np.maximum(fills.quantity, 0), 0.0)
    stt_on_exercise = exercised * (rates["stt_exercise"] * intrinsic + rates["stt_exercise_on_spot"] * fills.price)

    shares = delivered_shares(fills, is_index, settings)
    delivered = _paid_for(shares, fills)
    receives_shares = shares > 0
    brokerage_rate = rates["delivery_brokerage"]
    if position_ids is not None and delivered.any():
        saving = np.maximum(brokerage_rate - rates["netted_delivery_brokerage"], 0)
        brokerage_rate = brokerage_rate - saving * _netted_part(np.abs(shares), receives_shares, position_ids)
    is_paid_in_cash = _ends_with_value(fills) & (shares == 0) & (fills.quantity != 0)
    brokerage = np.where(is_paid_in_cash, settings.costs.commission_per_order, brokerage_rate * delivered)
    return FillCharges(
        brokerage=brokerage,
        stt=stt_on_exercise + rates["stt_delivery"] * delivered,
        exchange=np.zeros_like(delivered),
        sebi=np.zeros_like(delivered),
        stamp=np.where(receives_shares, rates["stamp_delivery"] * delivered, 0.0),
        gst=rates["gst"] * brokerage,
    )


def _netted_part(shares: Floats, is_received: Any, position_ids: Any) -> Floats:
    """Of each contract's delivery, the part that is met by its position's deliveries the other way."""
    _, positions = np.unique(position_ids, return_inverse=True)
    received = np.bincount(positions, np.where(is_received, shares, 0.0))[positions]
    given = np.bincount(positions, np.where(is_received, 0.0, shares))[positions]
    return np.asarray(np.minimum(received, given) / np.maximum(np.where(is_received, received, given), 1))


def _paid_for(shares: Floats, expired: Fills) -> Floats:
    price = np.where(expired.type == "FUT", expired.price, expired.strike)
    return np.where(shares != 0, np.abs(shares) * price, 0.0)


def _ends_with_value(expired: Fills) -> Any:
    return (expired.type == "FUT") | (_intrinsic(expired) > 0)


def _intrinsic(expired: Fills) -> Floats:
    """What each option is in the money by. It is 0 for a future."""
    in_the_money_by = np.where(expired.type == "PE", expired.strike - expired.price, expired.price - expired.strike)
    return np.where(expired.type == "FUT", 0.0, np.maximum(in_the_money_by, 0))
