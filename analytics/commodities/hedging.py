"""Hedging distant deliveries with a stack of near futures (Edwards and Canter 1995)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, as_floats
from analytics.toolkit.elementwise import numbers, only_where


class StackAndRoll(NamedTuple):
    """`positions` and `gains` are by period, and undiscounted.

    `roll_gain` is the part of `total_gain` that comes from the gaps between contracts. The rest locks in the first
    entry price. `funding_need` is the deepest cumulative loss on the futures at any roll.
    """

    positions: Floats
    gains: Floats
    total_gain: Floats
    roll_gain: Floats
    funding_need: Floats


def stack_and_roll(entry_prices: ArrayLike, exit_prices: ArrayLike, purchases: ArrayLike) -> StackAndRoll:
    """In each period, hold in one contract all that is still to be bought. Periods run along the last axis.

    `purchases` fall due at the end of each period and are negative for a seller. Earlier axes are scenarios.
    """
    periods = {as_floats(each).shape[-1:] for each in (entry_prices, exit_prices, purchases)}
    if len(periods) > 1 or periods & {(), (0,)}:
        raise ValueError("Give an entry price, an exit price and a purchase, which may be 0, for every period.")
    entry_prices, exit_prices, purchases = numbers(entry_prices, exit_prices, purchases)
    positions = np.cumsum(purchases[..., ::-1], axis=-1)[..., ::-1]
    gains = positions * (exit_prices - entry_prices)
    roll_gain = np.sum(positions[..., 1:] * (exit_prices[..., :-1] - entry_prices[..., 1:]), axis=-1)
    funding_need = np.maximum(-np.cumsum(gains, axis=-1).min(axis=-1), 0)
    return StackAndRoll(positions, gains, gains.sum(axis=-1), only_where(roll_gain), funding_need)
