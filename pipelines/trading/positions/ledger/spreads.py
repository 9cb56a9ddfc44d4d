"""What the market takes from an order. End-of-day files have no bids or offers, so these are all estimates."""

from typing import Any, NamedTuple

import numpy as np

from analytics.numerics.arrays import Floats
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from pipelines.common.settings import Settings
from pipelines.trading.positions.ledger.charges import Fills, charges_on

# These follow the lower quartile of BANKNIFTY's closing quotes, which are wider than those during the session.
_SPREAD_OF_ONE_CONTRACT = 0.01
_SPREAD_POWER = 0.3
_WIDEST_SPREAD = 0.5  # as a share of the price
_BUSY_FUTURE = 5000  # contracts a day. An index's far months and the small indices trade fewer, at wider spreads.


class Liquidity(NamedTuple):
    """The state of the market for each fill."""

    spot: Any
    is_index: Any
    is_on_bse: Any
    vol: Any  # of the whole position
    delta: Any
    lot_size: Any
    volume: Any  # contracts
    open_interest: Any  # shares


class MarketCosts(NamedTuple):
    """In rupees, for each fill. The impact and the slippage are NaN where a figure that they need is unknown."""

    spread: Floats
    impact: Floats
    slippage: Floats

    @property
    def total(self) -> Floats:
        """Of what is known."""
        return np.asarray(np.nansum(self, axis=0))


def half_spreads(fills: Fills, spot: Any, volume: Any, settings: Settings, is_index: Any = False) -> Floats:
    """Rupees a share between the close and a market order's fill, and half a tick at least.

    `volume` is the contracts that traded that day. One that did not trade counts as having traded one.
    """
    costs = settings.costs
    if costs.flat_half_spread is None:
        by_volume = _SPREAD_OF_ONE_CONTRACT * np.sqrt(fills.price * spot) * np.fmax(volume, 1) ** -_SPREAD_POWER
        of_option = np.fmin(by_volume, _WIDEST_SPREAD * fills.price)
    else:
        of_option = costs.flat_half_spread * fills.price
    is_busy_index_future = (fills.type == "FUT") & is_index & (np.asarray(volume) >= _BUSY_FUTURE)
    rate = np.where(is_busy_index_future, costs.busy_index_future_half_spread, costs.underlying_half_spread)
    is_option = (fills.type == "CE") | (fills.type == "PE")
    half_spread = np.where(is_option, of_option, rate * fills.price)

    rates = charges_on(fills.day, settings)
    tick = np.where(spot < rates["cheap_below"], rates["cheap_tick"], rates["tick"])
    return np.asarray(np.maximum(half_spread, tick / 2))


def market_costs(fills: Fills, market: Liquidity, settings: Settings) -> MarketCosts:
    """Of trading each fill in its own contract."""
    costs = settings.costs
    shares = np.abs(fills.quantity)
    # An untraded contract counts as having traded one lot.
    share_of_volume = shares / market.lot_size / np.maximum(market.volume, 1)
    share_of_interest = shares / np.maximum(market.open_interest, market.lot_size)
    daily_move = np.abs(market.delta) * market.spot * market.vol / np.sqrt(TRADING_DAYS_PER_YEAR)
    return MarketCosts(
        spread=shares * half_spreads(fills, market.spot, market.volume, settings, market.is_index),
        impact=shares * costs.impact * daily_move * np.sqrt(share_of_volume),
        slippage=shares * costs.slippage * fills.price * share_of_interest**costs.slippage_exponent,
    )
