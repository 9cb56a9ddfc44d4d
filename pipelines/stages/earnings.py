"""What the term structure says about each symbol's next results."""

import numpy as np
import pandas as pd

from analytics.earnings import event_variance, vol_without_event
from analytics.groups import pick
from pipelines.stages.curves import Curves

# In an expiry's last days its vol is too noisy to take a difference from.
FEWEST_DAYS = 3


def earnings_measures(curves: Curves, next_earnings_date: "pd.Series[pd.Timestamp]") -> dict[str, np.ndarray]:
    days_to_results = (next_earnings_date - curves.days.trade_date).dt.days.to_numpy(np.float64, na_value=np.nan)
    beyond = curves.calendar_days - days_to_results[curves.groups]
    # Results may come during the session or after it, so an expiry on the day itself is on neither side.
    vol = np.where(beyond == 0, np.nan, curves.values("atm_iv"))
    is_usable = (vol > 0) & (curves.calendar_days >= FEWEST_DAYS)
    before = curves.last(is_usable & (beyond < 0))
    first_after, second_after = curves.first_two(is_usable & (beyond > 0))
    near, far = np.where(before >= 0, before, first_after), np.where(before >= 0, first_after, second_after)
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = event_variance(
            pick(vol, near), pick(curves.years, near), pick(vol, far), pick(curves.years, far), before < 0
        )
        ordinary = vol_without_event(vol, curves.years, np.where(beyond > 0, np.maximum(variance, 0)[curves.groups], 0))
    # An event that would be the whole of an expiry's variance means that one of the two vols is wrong.
    is_unknown = np.isnan(variance) | np.isnan(pick(ordinary, first_after))
    status = np.select(
        [np.isnan(days_to_results), is_unknown, variance <= 0], ["no_date", "too_few_expiries", "not_priced"], "ok"
    )
    return {
        "earnings_move": np.sqrt(np.where(status == "ok", variance, np.nan)),
        "iv_30_ex_earnings": np.where(is_unknown, np.nan, curves.at_tenor(ordinary, 30)[0]),
        "earnings_status": status,
    }
