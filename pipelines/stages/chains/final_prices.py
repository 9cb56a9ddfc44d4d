"""The final settlement price of each expiry that ends today."""

import numpy as np

from analytics.chains.forwards import median_price
from analytics.numerics.arrays import Floats
from analytics.numerics.groups import pick
from pipelines.stages.chains.columns import Columns, first_where
from pipelines.stages.chains.contracts import Contracts

_FURTHEST_FROM_PAYOFF = 0.02  # as a share of the price. Closes on expiry day are nearly the options' payoffs.


def final_prices(contracts: Contracts, expiries: Columns) -> Floats:
    """Its future's settlement price, else its options', else the closing spot. NaN for an expiry that goes on."""
    rows = contracts.columns
    is_settled = (rows["settle"] > 0) & (rows["expiry"] == rows["trade_date"])
    of_future = pick(rows["settle"], first_where(is_settled & rows["is_future"], rows["group"], len(contracts.starts)))
    of_options = _from_options(contracts)
    is_sound = (of_future > 0) & ~expiries["has_outlying_future"]
    price = np.select([is_sound, of_options > 0], [of_future, of_options], expiries["spot"])
    return np.where(expiries["calendar_days"] == 0, price, np.nan)


def _from_options(contracts: Contracts) -> Floats:
    """Since February 2020 an expiring option's `settle` is the underlying's final price. Before that it was 0.

    Some other sources put the option's own value there, so the price is taken only if it explains the closes.
    """
    rows, count = contracts.columns, len(contracts.starts)
    own = np.flatnonzero(~rows["is_future"] & (rows["expiry"] == rows["trade_date"]) & (rows["settle"] > 0))
    group, settle = rows["group"][own], rows["settle"][own]
    price, listed = median_price(group, settle, count)
    payoff = np.maximum(np.where(rows["is_call"][own], 1, -1) * (settle - rows["strike"][own]), 0)
    is_explained = np.abs(rows["close"][own] - payoff) <= _FURTHEST_FROM_PAYOFF * settle
    agrees = (settle == price[group]) & (is_explained | (rows["volume"][own] == 0))
    return np.where(2 * np.bincount(group, agrees, count) > listed, price, np.nan)
