"""What a holder of shares is paid before an expiry."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Flags, Floats

# From each day, the share of the price at which NSE takes a dividend off strikes and futures.
_EXTRAORDINARY = {"1900-01-01": 0.1, "2018-07-05": 0.05, "2022-06-29": 0.02}


def is_extraordinary(amount: Any, spot: Any, ex_date: Any) -> Flags:
    era = np.array(list(_EXTRAORDINARY), "M8[D]").searchsorted(np.asarray(ex_date, dtype="M8[D]"), "right") - 1
    return np.asarray(amount >= spot * np.array(list(_EXTRAORDINARY.values()))[era])


def dividends_due(expiries: pd.DataFrame, dividends: pd.DataFrame) -> Floats:
    """For each row, the ordinary dividends up to its expiry that were known on its day.

    An extraordinary one lowers the price and the strikes alike, so a position is judged on the price with it included.
    `dividends` are rows of corporate_events.
    """
    pairs = expiries[["trade_date", "symbol", "expiry", "spot"]].assign(row=range(len(expiries)))
    pairs = pairs.merge(dividends, on="symbol")
    is_known = (pairs.known_date <= pairs.trade_date) & ~(pairs.superseded_date <= pairs.trade_date)
    due = pairs[is_known & (pairs.trade_date < pairs.event_date) & (pairs.event_date <= pairs.expiry)]
    of_the_day = due.groupby(["row", "event_date"]).amount.transform("sum")
    ordinary = due[~is_extraordinary(of_the_day, due.spot, due.event_date)]
    return np.bincount(ordinary.row, ordinary.amount, len(expiries)).astype(np.float64)


def with_carry_forgone(price: Any, expiry: Any) -> Any:
    """What a share must be said to cost for odds that pay its holder the whole gap between carry and the forward.

    A holder gets only the dividends. The rest of that gap is what lending the shares would earn.
    """
    return price + expiry.spot - (expiry.forward + expiry.dividends) * np.exp(-expiry.rate * expiry.years)


def mean_for_holder(expiry: Any, total_return: Any) -> Any:
    """The price expected at an expiry, if holding the shares returns so much a year."""
    return expiry.spot * np.exp(total_return * expiry.years) - expiry.dividends
