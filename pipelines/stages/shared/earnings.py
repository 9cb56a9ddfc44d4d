"""What the term structure says about each symbol's next results."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from analytics.chains.earnings import event_variance
from analytics.chains.term_structure import FEWEST_DAYS
from analytics.numerics.arrays import Flags, Floats, Labels
from analytics.numerics.groups import pick
from pipelines.stages.shared.term_structures import Curves

_ERRORS_TO_STAND_OUT = 1.5  # by which a share's slope must differ from the market's
_SHARES_PER_INDEX_SLOPE = 0.5  # Shares' curves tilt with the index's, about half as far.
_USUAL_SPREAD = 0.04  # of shares' slopes around the market's, for a day with too few shares to show it
_WORTH_OF_A_PRIOR = 3  # in shares
_MEDIAN_TO_DEVIATION = 1.4826  # a normal's standard deviation over its median absolute one


class Measured(NamedTuple):
    """For each curve."""

    variance: Floats  # of the jump, as the curve shows it. Noise can make it negative. NaN if the curve cannot show it.
    variance_error: Floats
    is_priced: Flags  # It stands out from the noise.
    status: Labels

    def columns(self) -> dict[str, np.ndarray]:
        move = np.sqrt(np.where(self.is_priced, self.variance, np.nan))
        return {
            "earnings_move": move,
            "earnings_move_error": self.variance_error / (2 * move),
            "earnings_status": self.status,
        }


def days_to_results(curves: Curves, next_earnings_date: "pd.Series[pd.Timestamp]") -> Floats:
    days: Floats = (next_earnings_date - curves.days.trade_date).dt.days.to_numpy(np.float64, na_value=np.nan)
    return days


def measured_moves(curves: Curves, next_earnings_date: "pd.Series[pd.Timestamp]") -> Measured:
    """From the first two monthly expiries with a week or more."""
    days_ahead = days_to_results(curves, next_earnings_date)
    near, far = curves.first_two(curves.is_monthly & (curves.calendar_days >= FEWEST_DAYS))
    near_days, far_days = (curves.pick("calendar_days", rows) for rows in (near, far))
    near_years, far_years = (curves.pick("business_years", rows) for rows in (near, far))
    near_vol, far_vol = (pick(curves.on_business_clock("atm_iv"), rows) for rows in (near, far))
    vols_error = np.hypot(*(curves.pick("atm_iv_error", rows) / curves.pick("atm_iv", rows) for rows in (near, far)))
    slope = np.log(far_vol / near_vol)
    usual_slope, spread = _market_slope(curves, slope, near_days, is_clear=~(days_ahead <= far_days))
    error = np.hypot(vols_error, spread)
    is_in_near = days_ahead < near_days

    def variance_if(ordinary_slope: Floats) -> Floats:
        return event_variance(near_vol, near_years, far_vol, far_years, is_in_near, ordinary_slope)

    with np.errstate(divide="ignore", invalid="ignore"):
        variance = variance_if(usual_slope)
        variance_error = np.abs(variance_if(usual_slope + error) - variance_if(usual_slope - error)) / 2
        stands_out = np.where(is_in_near, usual_slope - slope, slope - usual_slope) > _ERRORS_TO_STAND_OUT * error
        # Results may come during the session or after it, so an expiry on the day itself is on neither side.
        is_spanned = (days_ahead < far_days) & (days_ahead != near_days)
        # An event that would be the whole of an expiry's variance means that one of the two vols is wrong.
        is_known = is_spanned & (variance < np.where(is_in_near, near_vol**2 * near_years, np.inf))
        is_priced = is_known & stands_out & (variance > 0)
    cases = [np.isnan(days_ahead), ~is_known, ~is_priced]
    status = np.select(cases, ["no_date", "too_few_expiries", "not_priced"], "ok")
    return Measured(
        variance=np.where(is_known, variance, np.nan), variance_error=variance_error, is_priced=is_priced, status=status
    )


def _market_slope(curves: Curves, slope: Floats, near_days: Floats, is_clear: Flags) -> tuple[Floats, Floats]:
    """The slope of the day's shares that have no results to price, and how far one share's strays from it.

    In the results season few shares are clear, and the indices stand in for them.
    """
    is_index = curves.is_index
    # Indices have not always expired on the shares' day, so curves are matched by month.
    month = (curves.days.trade_date + pd.to_timedelta(np.nan_to_num(near_days), "D")).to_numpy("M8[M]")

    def among(is_counted: Flags, values: Floats, statistic: Literal["count", "median"]) -> Floats:
        counted = pd.Series(np.where(is_counted, values, np.nan))
        return counted.groupby([curves.days.trade_date, month]).transform(statistic).fillna(0).to_numpy(np.float64)

    def blended(is_counted: Flags, seen: Floats, prior: Floats | float) -> Floats:
        count = among(is_counted, slope, "count")
        return (count * seen + _WORTH_OF_A_PRIOR * prior) / (count + _WORTH_OF_A_PRIOR)

    def spread(is_counted: Flags) -> Floats:
        return _MEDIAN_TO_DEVIATION * among(is_counted, np.abs(slope - among(is_counted, slope, "median")), "median")

    is_peer = is_clear & ~is_index
    usual = blended(
        is_peer, among(is_peer, slope, "median"), _SHARES_PER_INDEX_SLOPE * among(is_index, slope, "median")
    )
    of_all_shares = np.maximum(blended(~is_index, spread(~is_index), _USUAL_SPREAD), _USUAL_SPREAD / 2)
    return usual, blended(is_peer, spread(is_peer), of_all_shares)
