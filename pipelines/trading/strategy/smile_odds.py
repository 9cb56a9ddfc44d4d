"""The odds that `strategy` gives, for many simple trades at once. It takes a fifth of the time of the general path."""

import numpy as np
import pandas as pd

from pipelines.trading.strategy.outlook import Smiles, priced_distribution
from pipelines.trading.strategy.terms import LegColumns, leg_columns


def with_smile_odds(trades: pd.DataFrame, options: pd.DataFrame, smiles: Smiles) -> pd.DataFrame:
    """Adds `has_smile`, and where it is true replaces the `probability_of_profit`.

    A trade is in one expiry, and gains between its `lower_break_even` and `upper_break_even`. A side that cannot lose
    has none. `trades` is by underlying id, and `options` has the LegColumns of their options, with both their ids.
    """
    columns = leg_columns(options)
    listing_ids = options.listing_id.to_numpy()
    rows_of = options.groupby("underlying_id").indices
    odds = {}
    for underlying_id, lower, upper in zip(trades.index, trades.lower_break_even, trades.upper_break_even, strict=True):
        rows = rows_of.get(underlying_id)
        smile = None if rows is None else smiles(listing_ids[rows[0]])
        if smile is None:
            continue
        legs = LegColumns._make(column[rows] for column in columns)
        distribution = priced_distribution(smile, legs, legs.years[0]) or smile
        below_lower, below_upper = distribution.chance_below([lower, upper])
        odds[underlying_id] = (1.0 if np.isnan(upper) else below_upper) - (0.0 if np.isnan(lower) else below_lower)

    on_smile = pd.Series(odds, trades.index, dtype=float)
    on_smile = on_smile.mask(on_smile.notna() & (trades.max_gain <= 0), 0.0)
    return trades.assign(
        has_smile=on_smile.notna(), probability_of_profit=on_smile.fillna(trades.probability_of_profit)
    )
