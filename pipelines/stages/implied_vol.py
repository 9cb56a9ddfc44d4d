"""Each symbol's implied vol at constant maturities, with its rank, skew and vol index."""

from datetime import timedelta

import numpy as np
import pandas as pd

import analytics
from analytics.chains.back_month import MEMORY
from analytics.chains.term_structure import (
    FEWEST_DAYS,
    Vols,
    constant_maturity_error,
    constant_maturity_vol,
    forward_vol,
    vol_between,
)
from analytics.numerics.arrays import Flags, Floats, Integers
from analytics.numerics.groups import pick
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.stages.shared.earnings import measured_moves
from pipelines.stages.shared.expected_move import MEASURED_DAYS, expected_moves
from pipelines.stages.shared.front_and_back import Months, front_and_back
from pipelines.stages.shared.past_results import past_results
from pipelines.stages.shared.term_structures import Curves, load_curves
from pipelines.stages.shared.windows import window_sizes, window_starts, with_history, within
from pipelines.stages.vol_surface import surface_points
from pipelines.warehouse.store import Warehouse

TENORS = (30, 60, 90)
RANK_WINDOWS = (30, 252)


def implied_vol(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    longer = with_history(span, max(MEMORY, MEASURED_DAYS))
    curves = load_curves(warehouse, longer)
    days = curves.days.merge(warehouse.frame(sql_text("stages/next_results"), **longer.bounds), how="left")
    seen = Vols(curves.on_business_clock("atm_iv"), curves.atm_error)
    # Earlier days say more of a thin back month than the front month alone does.
    weighed = curves.weighed(seen, is_left_at_end=curves.values("place") == 2)
    months = front_and_back(curves, weighed)
    is_in_last_week = curves.pick("calendar_days", months.front) < FEWEST_DAYS
    vols = _with_back_months(curves, weighed, months, is_in_last_week)
    for tenor in TENORS:
        days[f"iv_{tenor}"], days[f"iv_{tenor}_status"] = curves.at_tenor(vols.vol, tenor)

    # In its last week the front month is a poor guide. It will do where the next is listed and has not traded.
    stands_in = days.iv_30.isna() & is_in_last_week & (months.front_vol > 0) & (months.back >= 0)
    days.loc[stands_in, "iv_30"] = months.front_vol[stands_in]
    days.loc[stands_in, "iv_30_status"] = "nearest"
    stand_in = np.where(stands_in, months.front, -1)
    error = constant_maturity_error(curves.groups, curves.calendar_days, curves.business_years, vols, 30, stand_in)
    days["iv_30_error"] = days.iv_30 * error

    days = days.assign(**_front_months(curves, months), **_skew(curves), **_vol_index(curves, vols.vol))
    days = days.assign(**_weekly(curves), **_results(warehouse, span, curves, days, vols.vol, stand_in))
    ranked = _with_ranks(warehouse, within(days, span), span)
    return within(ranked, span).drop(columns=["company", "has_results_dates"])


def _with_back_months(curves: Curves, weighed: Vols, months: Months, is_in_last_week: Flags) -> Vols:
    """A back month that is only carried from earlier days may give iv_30 its slope, but never be the whole of it."""
    has_back = (months.back_vol > 0) & ((curves.pick("atm_iv", months.back) > 0) | ~is_in_last_week)
    rows = months.back[has_back]
    vols = Vols(vol=weighed.vol.copy(), error=weighed.error.copy())
    vols.vol[rows] = months.back_vol[has_back]
    vols.error[rows] = np.fmin(pick(weighed.error, months.back), months.slope.error)[has_back]
    return vols


def _front_months(curves: Curves, months: Months) -> dict[str, np.ndarray]:
    front, back = months.front, months.back
    to_front, to_back = (curves.pick("business_years", rows) for rows in (front, back))
    return {
        "front_atm_iv": curves.pick("atm_iv", front),
        "back_atm_iv": curves.pick("atm_iv", back),
        "front_business_iv": months.front_vol,
        "back_business_iv": months.back_vol,
        "back_business_iv_error": months.back_vol * months.slope.error,
        "forward_vol": forward_vol(months.front_vol, to_front, months.back_vol, to_back),
        "implied_move": _implied_move(curves, front),
    }


def _weekly(curves: Curves) -> dict[str, np.ndarray]:
    """In its last week the monthly expiry is the weekly."""
    is_live = curves.values("trading_days") > 0
    has_weeklies = curves.first(is_live & ~curves.is_monthly) >= 0
    nearest = np.where(has_weeklies, curves.first(is_live), -1)
    return {
        "weekly_iv": curves.pick("atm_iv", nearest),
        "weekly_implied_move": _implied_move(curves, nearest),
        "weekly_sessions": curves.pick("trading_days", nearest),
    }


def _implied_move(curves: Curves, rows: Integers) -> Floats:
    return curves.pick("straddle", rows) / curves.pick("forward", rows)


def _results(
    warehouse: Warehouse, span: Span, curves: Curves, days: pd.DataFrame, vols: Floats, stand_in: Integers
) -> dict[str, np.ndarray]:
    measured = measured_moves(curves, days.next_earnings_date)
    past = past_results(warehouse, days, span)
    return measured.columns() | expected_moves(curves, days, vols, stand_in, measured, past)


def _skew(curves: Curves) -> dict[str, np.ndarray]:
    call, middle, put = (vol for vol, _ in surface_points(curves, [30], (0.25, 0.5, 0.75)).values())
    return {"risk_reversal_25": call - put, "butterfly_25": (call + put) / 2 - middle}


def _vol_index(curves: Curves, business_vols: Floats) -> dict[str, np.ndarray]:
    """As India VIX: the front month and the next, whichever side of 30 days they fall."""
    near, far = curves.front, curves.back
    # India VIX keeps calendar time, whatever clock the settings name.
    years = curves.calendar_days / 365
    with np.errstate(invalid="ignore"):
        vols = curves.values("model_free_iv") * np.sqrt(curves.years / years)
    from_both = vol_between(years, vols, near, far, 30 / 365)

    def at_30_days(values: Floats) -> Floats:
        return constant_maturity_vol(curves.groups, curves.calendar_days, years, values, 30, len(curves.days))[0]

    # One month alone may be days from its end. Only its ratio to the at-the-money vol is then taken to 30 days.
    ratio = np.where(curves.is_monthly, curves.values("model_free_iv") / curves.values("atm_iv"), np.nan)
    with np.errstate(invalid="ignore"):
        from_one = at_30_days(ratio) * at_30_days(business_vols * np.sqrt(curves.business_years / years))
    is_between = (curves.pick("calendar_days", near) <= 30) & (curves.pick("calendar_days", far) >= 30)
    cases = [(from_both > 0) & is_between, from_both > 0, from_one > 0]
    return {
        "vol_index": np.where(from_both > 0, from_both, from_one),
        "vol_index_status": np.select(cases, ["interpolated", "extrapolated", "nearest"], "too_few_quotes"),
    }


def _with_ranks(warehouse: Warehouse, days: pd.DataFrame, span: Span) -> pd.DataFrame:
    earlier = warehouse.frame(
        "select trade_date, symbol, company, iv_30 from by_company('implied_vol', $first, $last)",
        first=with_history(span, max(RANK_WINDOWS)).first,
        last=span.first - timedelta(1),
    )
    # Earlier days get negative labels, so that assigning by label reaches the span's days alone.
    history = pd.concat([earlier.set_axis(-1 - earlier.index), days[earlier.columns]]).dropna(subset="iv_30")
    history = history.sort_values(["company", "trade_date", "symbol"])
    for window in RANK_WINDOWS:
        is_full = window_sizes(window_starts(history, window)) == window
        rank, percentile = analytics.rank_and_percentile(history.iv_30, window)
        for name, values in (("rank", rank), ("percentile", percentile)):
            days[f"iv_{name}_{window}"] = pd.Series(np.where(is_full, values, np.nan), index=history.index)
        lacking = [days[name].isna() for name in ("iv_30", f"iv_percentile_{window}", f"iv_rank_{window}")]
        days[f"iv_rank_{window}_status"] = np.select(lacking, ["no_iv", "too_few_days", "flat"], "ok")
    return days
