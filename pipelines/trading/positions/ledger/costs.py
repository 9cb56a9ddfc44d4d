"""What it costs to trade a holding. End-of-day files have no bids or offers, so all but the charges are estimates."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from pipelines.common.settings import Settings
from pipelines.market.exchanges import is_on_bse
from pipelines.trading.positions.ledger.charges import Fills, Levies, half_spreads, trading_charges
from pipelines.trading.positions.marks.chains import Chain
from pipelines.trading.results.figures import Charges, OpeningCosts


def market_costs(fills: Fills, market: Any, settings: Settings) -> Floats:
    """The spread, impact and slippage of each fill, in three rows. The last two are NaN where a figure is unknown.

    `market` has the underlying's spot and vol, and the contract's delta, lot_size, volume and open_interest.
    """
    costs, shares, lot_size = settings.costs, np.abs(fills.quantity), market["lot_size"]
    # An untraded contract counts as having traded one lot.
    participation = shares / lot_size / np.maximum(market["volume"], 1)
    daily_move = np.abs(market["delta"]) * market["spot"] * market["vol"] / np.sqrt(TRADING_DAYS_PER_YEAR)
    of_interest = shares / np.maximum(market["open_interest"], lot_size)
    per_share: Floats = np.array(
        [
            half_spreads(fills, market["spot"], market["volume"], settings),
            costs.impact * daily_move * np.sqrt(participation),
            costs.slippage * fills.price * of_interest**costs.slippage_exponent,
        ]
    )
    return per_share * np.asarray(shares, np.float64)


def order_costs(
    day: date, symbol: Any, legs: pd.DataFrame, spot: Any, vol: Any, settings: Settings
) -> tuple[Levies, Floats]:
    """Of an order for each leg's `quantity` at its `price`: the charges, and the rows of `market_costs`."""
    fills = Fills([day] * len(legs), *(legs[name].to_numpy() for name in Fills._fields[1:]))
    market = {name: legs[name].to_numpy(np.float64) for name in ("delta", "lot_size", "volume", "open_interest")}
    # An index has no volume of its own, and a fund that tracks it is taken to be deep.
    return trading_charges(fills, is_on_bse(symbol), settings), np.nan_to_num(
        market_costs(fills, market | {"spot": spot, "vol": vol}, settings)
    )


def trading_costs(chain: Chain, legs: pd.DataFrame, vol: float, settings: Settings) -> tuple[Charges, OpeningCosts]:
    levies, estimates = order_costs(chain.day, chain.symbol, legs[legs.quantity != 0], chain.spot, vol, settings)
    charges = Charges(*(float(each.sum()) for each in levies))
    return charges, OpeningCosts(charges.total, *estimates.sum(axis=1).tolist())
