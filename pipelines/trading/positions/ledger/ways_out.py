"""Nobody pays more to trade an option than the cheapest sensible alternative would cost.

The estimates of spreads.py have no limit, and for many lots of an option that hardly trades they can be several times
what the position could ever lose. A trader would go another way, so the cost of that way bounds them.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from analytics.numerics.arrays import Flags, Floats, Integers
from analytics.positions.layout import NONE, Records
from analytics.positions.ledger import NO_SHARES
from analytics.positions.records import OptionArrays
from pipelines.common.settings import Settings
from pipelines.trading.positions.ledger.charges import Fills, expiry_charges, trading_charges
from pipelines.trading.positions.ledger.spreads import Liquidity, MarketCosts, market_costs

_Columns = TypeVar("_Columns", Fills, Liquidity)


class Contracts(NamedTuple):
    """Where the fills' contracts are to be found in the day's market."""

    listings: Records
    options: OptionArrays
    listing_id: Integers  # for each fill, or NONE
    option_id: Integers  # likewise


def bounded_costs(
    fills: Fills, market: Liquidity, contracts: Contracts, closing_ids: Integers, charges: Floats, settings: Settings
) -> MarketCosts:
    """What the market takes from each fill, where that and its `charges` are no more than another way would cost.

    Fills that close legs of one expiry together share one of the `closing_ids`. A fill that opens a leg has NONE.
    """
    direct = market_costs(fills, market, settings)
    costs = direct.total
    is_option = (fills.type == "CE") | (fills.type == "PE")

    is_listed_option = is_option & (contracts.listing_id != NONE)
    listing_ids = contracts.listing_id[is_listed_option]
    has_future = contracts.listings["future_id"][listing_ids] != NONE
    forward = np.full(len(costs), np.nan)
    forward[is_listed_option] = np.where(has_future, contracts.listings["forward"][listing_ids], np.nan)
    in_the_money_by = np.where(fills.type == "CE", forward - fills.strike, fills.strike - forward)
    has_detour = in_the_money_by > 0
    if has_detour.any():
        their_contracts = contracts._replace(
            listing_id=contracts.listing_id[has_detour], option_id=contracts.option_id[has_detour]
        )
        detours = _through_the_future(
            _only(fills, has_detour), _only(market, has_detour), their_contracts, in_the_money_by[has_detour], settings
        )
        costs[has_detour] = np.fmin(costs[has_detour], (detours - charges[has_detour]).clip(0))

    closes = is_option & (closing_ids != NONE)
    if closes.any():
        costs[closes] = _within_leaving_to_expire(
            _only(fills, closes), _only(market, closes), closing_ids[closes], costs[closes], charges[closes], settings
        )

    share = np.divide(costs, direct.total, out=np.ones(len(costs)), where=direct.total > 0)
    return MarketCosts(spread=share * direct.spread, impact=share * direct.impact, slippage=share * direct.slippage)


def _only(columns: _Columns, is_kept: Flags) -> _Columns:
    """A field may hold one value for all the fills."""
    return type(columns)(*(np.broadcast_to(column, is_kept.shape)[is_kept] for column in columns))


def _through_the_future(
    fills: Fills, market: Liquidity, contracts: Contracts, in_the_money_by: Floats, settings: Settings
) -> Floats:
    """All the costs of trading the opposite option at the same strike, and the future, in place of each option.

    By put-call parity those two move as the option does. The future is traded a second time at the expiry, and the
    option in the money is exercised there.
    """
    is_call = fills.type == "CE"
    opposite = fills._replace(type=np.where(is_call, "PE", "CE"), price=np.maximum(fills.price - in_the_money_by, 0.0))
    volume, open_interest = _trade_in_opposites(contracts, is_call)
    in_opposite = market._replace(delta=1 - np.abs(market.delta), volume=volume, open_interest=open_interest)

    futures = contracts.listings[contracts.listings["future_id"][contracts.listing_id]]
    future = fills._replace(
        type=np.full(len(futures), "FUT"),
        quantity=np.where(is_call, fills.quantity, -fills.quantity),
        price=futures["future_price"],
    )
    in_future = market._replace(delta=1.0, volume=futures["future_volume"], open_interest=futures["future_interest"])

    total = _charges_at_expiry(fills, market, settings)
    orders = ((opposite, in_opposite), (future, in_future), (future._replace(quantity=-future.quantity), in_future))
    for order, liquidity in orders:
        total += trading_charges(order, market.is_on_bse, settings).total
        total += market_costs(order, liquidity, settings).total
    return total


def _trade_in_opposites(contracts: Contracts, is_call: Flags) -> tuple[Floats, Floats]:
    """The volume and the open interest of the other option at each strike. Both are 0 if it is not listed."""
    options = contracts.options
    listings = contracts.listings[contracts.listing_id]
    volume = np.zeros(len(is_call))
    open_interest = np.zeros(len(is_call))
    for step in (-1, 1):  # Options are in the order of their strikes, so it is a neighbour.
        neighbours = contracts.option_id + step
        is_listed = (listings["first_option"] <= neighbours) & (neighbours < listings["stop_option"])
        found = np.flatnonzero(is_listed & (contracts.option_id != NONE))
        found = found[options.strike[neighbours[found]] == options.strike[contracts.option_id[found]]]
        volume[found] = options.volume[neighbours[found]]
        open_interest[found] = options.open_interest[neighbours[found]]
    return volume, open_interest


def _charges_at_expiry(fills: Fills, market: Liquidity, settings: Settings, position_ids: Any = None) -> Floats:
    """On the options that the fills would close, if they expired with the price where it is now."""
    held = fills._replace(quantity=-fills.quantity, price=market.spot)
    return expiry_charges(held, market.is_index, settings, position_ids).total


def _within_leaving_to_expire(
    fills: Fills, market: Liquidity, closing_ids: Integers, costs: Floats, charges: Floats, settings: Settings
) -> Floats:
    """`costs`, cut so that closing never leaves a trader with less than the worst that the expiry could bring."""
    at_expiry = _charges_at_expiry(fills, market, settings, closing_ids)
    value = -fills.quantity * fills.price
    is_bought = fills.quantity < 0
    costs = np.where(is_bought, np.minimum(costs, (value + at_expiry - charges).clip(0)), costs)

    _, positions = np.unique(closing_ids, return_inverse=True)
    most = np.bincount(positions, value + at_expiry - charges) - _worst_payoffs(fills, positions)
    total = np.bincount(positions, costs)
    share = np.divide(most.clip(0), total, out=np.ones(len(total)), where=total > most.clip(0))
    bounded: Floats = costs * share[positions]
    return bounded


def _worst_payoffs(fills: Fills, positions: Integers) -> Floats:
    """The least that each position can pay at its expiry. That is at a strike, at zero, or without limit."""
    order = positions.argsort(kind="stable")
    leg_numbers = np.empty(len(positions), np.int64)
    leg_numbers[order] = np.arange(len(positions)) - positions[order].searchsorted(positions[order])

    def by_position_and_leg(values: Any) -> Floats:
        table = np.zeros((positions.max() + 1, leg_numbers.max() + 2))  # The spare leg has a strike of zero.
        table[positions, leg_numbers] = values
        return table

    quantity = by_position_and_leg(-fills.quantity)
    strike = by_position_and_leg(fills.strike)
    side = by_position_and_leg(np.where(fills.type == "CE", 1.0, -1.0))
    final_price = strike[:, :, None]
    payoffs = (quantity[:, None] * np.maximum(side[:, None] * (final_price - strike[:, None]), 0)).sum(axis=2)
    net_calls = np.where(side > 0, quantity, 0.0).sum(axis=1)
    return np.where(net_calls < -NO_SHARES, -np.inf, payoffs.min(axis=1))
