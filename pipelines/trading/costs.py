"""What it costs to open a position. End-of-day files have no bids or offers, so these are estimates from settings."""

import numpy as np

from analytics.series.realized import TRADING_DAYS_PER_YEAR
from pipelines.settings import Costs
from pipelines.trading.position import Position
from pipelines.trading.results import OpeningCosts

_HALF_TICK = 0.025


def opening_costs(position: Position, settings: Costs) -> OpeningCosts:
    legs = position.legs[position.legs.quantity != 0]
    shares, is_option = legs.quantity.abs(), legs.type.isin(["CE", "PE"])
    half_spread = legs.price * np.where(is_option, settings.option_half_spread, settings.underlying_half_spread)
    # An untraded contract counts as having traded one lot. Where there is no figure at all, as for an index, it is 0.
    participation = shares / legs.lot_size / legs.volume.astype(float).clip(lower=1)
    depth = np.maximum(legs.open_interest.astype(float), legs.lot_size)
    daily_move = legs.delta.abs() * position.horizon.spot * position.vol / np.sqrt(TRADING_DAYS_PER_YEAR)
    value = shares * legs.price
    return OpeningCosts(
        commission=float(settings.commission_per_order * len(legs) + settings.commission_rate * value.sum()),
        spread=float((shares * np.maximum(half_spread, _HALF_TICK)).sum()),
        impact=float((settings.impact * shares * daily_move * np.sqrt(participation)).sum()),
        slippage=float((settings.slippage * value * (shares / depth) ** settings.slippage_exponent).sum()),
    )
