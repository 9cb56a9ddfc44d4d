"""What it costs to trade a holding. End-of-day files have no bids or offers, so all but the charges are estimates."""

import numpy as np
import pandas as pd

from analytics.series.realized import TRADING_DAYS_PER_YEAR
from pipelines.common.settings import Settings
from pipelines.trading.figures import Charges, OpeningCosts
from pipelines.trading.ledger.charges import Fills, half_spreads, trading_charges
from pipelines.trading.marks.chains import Chain


def trading_costs(chain: Chain, legs: pd.DataFrame, vol: float, settings: Settings) -> tuple[Charges, OpeningCosts]:
    """Of an order for each leg's `quantity` at its `price`."""
    legs, costs = legs[legs.quantity != 0], settings.costs
    fills = Fills([chain.day] * len(legs), *(legs[name].to_numpy() for name in Fills._fields[1:]))
    charges = Charges(*(float(each.sum()) for each in trading_charges(fills, settings)))
    shares = legs.quantity.abs()
    # An untraded contract counts as having traded one lot. Where there is no figure at all, as for an index, it is 0.
    participation = shares / legs.lot_size / legs.volume.astype(float).clip(lower=1)
    depth = np.maximum(legs.open_interest.astype(float), legs.lot_size)
    daily_move = legs.delta.abs() * chain.spot * vol / np.sqrt(TRADING_DAYS_PER_YEAR)
    return charges, OpeningCosts(
        commission=charges.total,
        spread=float((shares * half_spreads(fills, chain.spot, legs.volume.to_numpy(float), settings)).sum()),
        impact=float((costs.impact * shares * daily_move * np.sqrt(participation)).sum()),
        slippage=float((costs.slippage * shares * legs.price * (shares / depth) ** costs.slippage_exponent).sum()),
    )
