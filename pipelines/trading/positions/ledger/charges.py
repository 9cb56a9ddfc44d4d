"""India's taxes and fees on a trade and at expiry, as they stood on each day. Every argument is a column."""

from typing import Any, NamedTuple

import numpy as np

from analytics.numerics.arrays import Floats
from pipelines.common.settings import Settings
from pipelines.market.dated_rules import Rules, rules_on

_NOT_CHARGES = ("physical_delivery", "tick", "cheap_tick", "cheap_below")
# These follow the lower quartile of BANKNIFTY's closing quotes, which are wider than those during the session.
_SPREAD_OF_ONE_CONTRACT, _SPREAD_POWER, _WIDEST_SPREAD = 0.01, 0.3, 0.5


class Fills(NamedTuple):
    """Trades, or contracts that have expired."""

    day: Any
    type: Any  # CE, PE, FUT or EQ
    quantity: Any  # in shares, negative when sold
    strike: Any
    price: Any  # for what has expired, the underlying's final price


class Levies(NamedTuple):
    brokerage: Floats
    stt: Floats
    exchange: Floats
    sebi: Floats
    stamp: Floats
    gst: Floats


def charges_on(days: Any, settings: Settings) -> Rules:
    rules = rules_on("charges", days, settings.charges.model_dump())
    if settings.costs.flat_rate is None:
        return rules
    kept = {*_NOT_CHARGES, *settings.charges.model_fields_set}
    return {name: values * (name in kept) for name, values in rules.items()}


def trading_charges(fills: Fills, is_on_bse: Any, settings: Settings) -> Levies:
    """Each fill is one order."""
    rules, shares, is_sold = charges_on(fills.day, settings), np.abs(fills.quantity), fills.quantity < 0
    value, is_future, is_shares = shares * fills.price, fills.type == "FUT", fills.type == "EQ"

    def by_kind(future: Any, of_shares: Any, option: Any) -> Floats:
        return np.asarray(np.where(is_future, future, np.where(is_shares, of_shares, option)))

    on_option = rules["stt_options"] * value + rules["stt_options_on_strike"] * shares * fills.strike
    brokerage = settings.costs.commission_per_order * (shares > 0) + (settings.costs.flat_rate or 0) * value
    at_nse = by_kind(rules["exchange_futures"], rules["exchange_cash"], rules["exchange_options"])
    exchange = value * np.where(is_on_bse, by_kind(0, 0, rules["exchange_bse_options"]), at_nse)
    return Levies(
        brokerage=brokerage,
        stt=by_kind(is_sold * rules["stt_futures"] * value, rules["stt_delivery"] * value, is_sold * on_option),
        exchange=exchange,
        sebi=rules["sebi"] * value,
        stamp=~is_sold * value * by_kind(rules["stamp_futures"], rules["stamp_delivery"], rules["stamp_options"]),
        gst=rules["gst"] * (brokerage + exchange) + rules["gst_on_sebi"] * rules["sebi"] * value,
    )


def expiry_charges(fills: Fills, is_index: Any, settings: Settings) -> Levies:
    """Tax on an exercised option, and the cost of delivering a share future or a share option in the money."""
    rules, shares, is_future = charges_on(fills.day, settings), np.abs(fills.quantity), fills.type == "FUT"
    direction = np.where(fills.type == "PE", -1, 1)
    intrinsic = np.where(is_future, 0, np.maximum(direction * (fills.price - fills.strike), 0))
    on_exercise = rules["stt_exercise"] * intrinsic + rules["stt_exercise_on_spot"] * fills.price * (intrinsic > 0)
    is_delivered = (rules["physical_delivery"] > 0) & ~np.asarray(is_index) & (is_future | (intrinsic > 0))
    delivered = is_delivered * shares * np.where(is_future, fills.price, fills.strike)
    brokerage = rules["delivery_brokerage"] * delivered
    return Levies(
        brokerage=brokerage,
        stt=on_exercise * np.maximum(fills.quantity, 0) + rules["stt_delivery"] * delivered,
        exchange=0 * delivered,
        sebi=0 * delivered,
        stamp=rules["stamp_delivery"] * delivered * (direction * fills.quantity > 0),
        gst=rules["gst"] * brokerage,
    )


def half_spreads(fills: Fills, spot: Any, volume: Any, settings: Settings) -> Floats:
    """Rupees a share between the close and a market order's fill, and half a tick at least.

    `volume` is the contracts that traded that day. One that did not trade counts as having traded one.
    """
    rules, costs = charges_on(fills.day, settings), settings.costs
    is_option = (fills.type == "CE") | (fills.type == "PE")
    tick = np.where(spot < rules["cheap_below"], rules["cheap_tick"], rules["tick"])
    if costs.flat_half_spread is None:
        by_volume = _SPREAD_OF_ONE_CONTRACT * np.sqrt(fills.price * spot) * np.fmax(volume, 1) ** -_SPREAD_POWER
        of_option = np.fmin(by_volume, _WIDEST_SPREAD * fills.price)
    else:
        of_option = costs.flat_half_spread * fills.price
    return np.asarray(np.maximum(np.where(is_option, of_option, costs.underlying_half_spread * fills.price), tick / 2))
