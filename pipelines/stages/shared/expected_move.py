"""The best estimate of the move on each share's next results, and its vol without that move."""

import numpy as np
import pandas as pd

from analytics.chains.earnings import vol_without_event
from analytics.numerics.arrays import Floats, Integers
from pipelines.stages.shared.earnings import Measured, days_to_results
from pipelines.stages.shared.past_results import PastResults
from pipelines.stages.shared.term_structures import Curves
from pipelines.stages.shared.windows import sums_between, window_starts

_USUAL_MOVE = 0.13  # as a share of the vol without results. That is 0.12 of a 30-day vol that includes them.
_WORTH_OF_THE_USUAL = 8  # in past results, of which each says little
_FEWEST_PAST_RESULTS = 4
_SPREAD_OF_VARIANCE = 0.4  # how far one event's variance strays from the prior, as a share of it
_LEAST_SHARE_OF_PRIOR = 0.25
_MOST_SHARE_OF_VARIANCE = 0.75  # of iv_30's
# A curve's errors last for days, so a week of measures is worth only about as much as one.
MEASURED_DAYS = 5


def expected_moves(
    curves: Curves, days: pd.DataFrame, vols: Floats, stand_in: Integers, measured: Measured, past: PastResults
) -> dict[str, np.ndarray]:
    """`days` has `iv_30`, `next_earnings_date` and `has_results_dates`. That vol is made from `vols`, or from the row
    `stand_in` where that is not −1."""
    iv_30 = days.iv_30.to_numpy(np.float64)
    days_ahead = days_to_results(curves, days.next_earnings_date)
    sensitivity = _sensitivity(curves, iv_30, vols, stand_in, days_ahead)
    has_past = past.meetings >= _FEWEST_PAST_RESULTS
    trust_in_past = np.where(has_past, past.meetings / (past.meetings + _WORTH_OF_THE_USUAL), 0.0)
    relative = (1 - trust_in_past) * _USUAL_MOVE**2 + trust_in_past * np.maximum(past.relative_variance, 0)
    # The vol without results is what is left of iv_30 once this same share of it is taken out.
    prior = relative * iv_30**2 / (1 + relative * sensitivity)
    seen, precision = _lately_measured(days, measured)
    weight = 1 - 1 / (1 + precision * (_SPREAD_OF_VARIANCE * prior) ** 2)
    variance = np.maximum(prior + weight * (seen - prior), _LEAST_SHARE_OF_PRIOR * prior)
    with np.errstate(divide="ignore"):
        variance = np.minimum(variance, _MOST_SHARE_OF_VARIANCE * iv_30**2 / sensitivity)
        ordinary = np.where(sensitivity > 0, vol_without_event(iv_30, 1 / sensitivity, variance), iv_30)
    move = np.where(np.isnan(days_ahead), np.nan, np.sqrt(variance))
    source = np.select([measured.is_priced, has_past], ["measured", "past_results"], "assumed").astype(object)
    source[np.isnan(move)] = None
    return {
        "expected_earnings_move": move,
        "expected_earnings_move_source": source,
        "iv_30_ex_earnings": np.where(curves.is_index | days.has_results_dates, ordinary, np.nan),
    }


def _lately_measured(days: pd.DataFrame, measured: Measured) -> tuple[Floats, Floats]:
    """The mean of the last days' measures of the same results, each weighed by its error, and 1 / its variance.

    A measure that does not stand out counts too. Using only those that do would overstate the move.
    """
    meeting = days.groupby(["company", "next_earnings_date"], dropna=False).ngroup()
    # Windows stay within a `company`, so with the meeting in that column they stay within one meeting.
    ordered = days.assign(company=meeting).sort_values(["company", "trade_date", "symbol"])
    order = ordered.index.to_numpy()
    starts = window_starts(ordered, MEASURED_DAYS)
    stops = np.arange(len(order)) + 1

    def window_sums(values: Floats) -> Floats:
        return sums_between(values[order], starts, stops)[np.argsort(order)]

    is_usable = np.isfinite(measured.variance) & (measured.variance_error > 0)
    precision = np.where(is_usable, measured.variance_error, np.inf) ** -2.0
    total = window_sums(precision)
    weighted = window_sums(precision * np.where(is_usable, measured.variance, 0.0))
    return weighted / np.where(total > 0, total, np.inf), total / MEASURED_DAYS


def _sensitivity(curves: Curves, iv_30: Floats, vols: Floats, stand_in: Integers, days_ahead: Floats) -> Floats:
    """What a unit of the results' variance adds to the square of iv_30, which is linear in each expiry's variance."""
    with np.errstate(divide="ignore", invalid="ignore"):
        added = np.where(curves.calendar_days > days_ahead[curves.groups], 1 / curves.business_years, 0.0)
    with_more = curves.at_tenor(np.sqrt(vols**2 + added), 30)[0] ** 2
    # Where iv_30 is unknown, so is all that is made from it, whatever stands here.
    return np.nan_to_num(np.where(stand_in >= 0, added[stand_in], with_more - iv_30**2))
