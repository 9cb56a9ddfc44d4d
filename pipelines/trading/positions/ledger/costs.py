"""What it costs to trade. End-of-day files have no bids or offers, so all but the charges are estimates."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np

from analytics.numerics.arrays import Floats
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from pipelines.common.settings import Settings
from pipelines.market.exchanges import is_on_bse
from pipelines.trading.positions.ledger.charges import FillCharges, Fills, charges_on, trading_charges
from pipelines.trading.positions.marks.chains import Chain
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.results.figures import Charges, OpeningCosts

# These follow the lower quartile of BANKNIFTY's closing quotes, which are wider than those during the session.
_SPREAD_OF_ONE_CONTRACT = 0.01
_SPREAD_POWER = 0.3
_WIDEST_SPREAD = 0.5  # as a share of the price


class Liquidity(NamedTuple):
    """The state of the market for each fill."""

    spot: Any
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


def half_spreads(fills: Fills, spot: Any, volume: Any, settings: Settings) -> Floats:
    """Rupees a share between the close and a market order's fill, and half a tick at least.

    `volume` is the contracts that traded that day. One that did not trade counts as having traded one.
    """
    costs = settings.costs
    if costs.flat_half_spread is None:
        by_volume = _SPREAD_OF_ONE_CONTRACT * np.sqrt(fills.price * spot) * np.fmax(volume, 1) ** -_SPREAD_POWER
        of_option = np.fmin(by_volume, _WIDEST_SPREAD * fills.price)
    else:
        of_option = costs.flat_half_spread * fills.price
    is_option = (fills.type == "CE") | (fills.type == "PE")
    half_spread = np.where(is_option, of_option, costs.underlying_half_spread * fills.price)

    rates = charges_on(fills.day, settings)
    tick = np.where(spot < rates["cheap_below"], rates["cheap_tick"], rates["tick"])
    return np.asarray(np.maximum(half_spread, tick / 2))


def market_costs(fills: Fills, market: Liquidity, settings: Settings) -> MarketCosts:
    costs = settings.costs
    shares = np.abs(fills.quantity)
    # An untraded contract counts as having traded one lot.
    share_of_volume = shares / market.lot_size / np.maximum(market.volume, 1)
    share_of_interest = shares / np.maximum(market.open_interest, market.lot_size)
    daily_move = np.abs(market.delta) * market.spot * market.vol / np.sqrt(TRADING_DAYS_PER_YEAR)
    return MarketCosts(
        spread=shares * half_spreads(fills, market.spot, market.volume, settings),
        impact=shares * costs.impact * daily_move * np.sqrt(share_of_volume),
        slippage=shares * costs.slippage * fills.price * share_of_interest**costs.slippage_exponent,
    )


def order_costs(
    day: date, symbol: Any, legs: Legs, spot: Any, vol: Any, settings: Settings
) -> tuple[FillCharges, MarketCosts]:
    """Of an order for each leg's quantity at its price. The symbol, spot and vol are one for all, or one for each."""
    fills = Fills(
        day=[day] * len(legs),
        type=legs.type.to_numpy(),
        quantity=legs.quantity.to_numpy(np.float64),
        strike=legs.strike.to_numpy(np.float64),
        price=legs.price.to_numpy(np.float64),
    )
    market = Liquidity(
        spot=np.asarray(spot),
        vol=np.asarray(vol),
        delta=legs.delta.to_numpy(np.float64),
        lot_size=legs.lot_size.to_numpy(np.float64),
        volume=legs.volume.to_numpy(np.float64),
        open_interest=legs.open_interest.to_numpy(np.float64),
    )
    return trading_charges(fills, is_on_bse(symbol), settings), market_costs(fills, market, settings)


def trading_costs(chain: Chain, legs: Legs, vol: float, settings: Settings) -> tuple[Charges, OpeningCosts]:
    """Of opening one position."""
    of_fills, estimates = order_costs(chain.day, chain.symbol, legs[legs.quantity != 0], chain.spot, vol, settings)
    charges = Charges(**{name: float(amounts.sum()) for name, amounts in of_fills._asdict().items()})
    # An index has no volume of its own, and a fund that tracks it is taken to be deep.
    costs = OpeningCosts(
        commission=charges.total,
        spread=float(np.nansum(estimates.spread)),
        impact=float(np.nansum(estimates.impact)),
        slippage=float(np.nansum(estimates.slippage)),
    )
    return charges, costs
