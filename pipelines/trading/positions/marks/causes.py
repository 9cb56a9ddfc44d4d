"""Why options' values changed from one close to another, by the rule that a backtest uses."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats, frozen
from analytics.positions.causes import Causes, fill_causes, fill_discounted_forwards
from analytics.positions.layout import Records
from pipelines.trading.positions.contracts.arrays import as_legs


def discounted_forwards(listings: Records) -> Floats:
    """By listing id: the price against which the Greeks are measured."""
    prices = np.empty(len(listings))
    fill_discounted_forwards(listings, prices)
    return prices


def option_causes(held: pd.DataFrame, listings: Records, days: Any, later_price: Any, later_vol: Any) -> pd.DataFrame:
    """The `delta`, `gamma`, `theta` and `vega` of each option, in rupees. The last three are as in `causes_of`.

    `held` has each one's `type`, `listing_id`, `strike`, `quantity` and `vol` at the earlier close.
    """
    legs = as_legs(held.type, listing_id=held.listing_id, strike=held.strike, quantity=held.quantity, vol=held.vol)
    causes = np.empty((len(held), len(Causes._fields)))
    days = np.broadcast_to(days, len(held))
    fill_causes(legs, listings, frozen(days), frozen(later_price), frozen(later_vol), causes)
    return pd.DataFrame(causes, held.index, list(Causes._fields))
