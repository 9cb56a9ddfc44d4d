"""What spots and implied vols may do by the next close: their own past, scaled to today's vol."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.conventions.day_count import business_years
from analytics.numerics.arrays import Floats
from analytics.series.scenarios import drawn_scores, filtered, fixed_noise
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Model
from pipelines.queries.companies import over_names
from pipelines.queries.reading import Connection, frame
from pipelines.trading.positions.marks.chains import Chain

LOOKS_BACK = timedelta(730)
ENOUGH_DAYS = 250  # With fewer, draws from a Student-t make up the weight.
ASSUMED_VOL = 0.4  # where nothing tells

_FEWEST_FOR_A_VOL = 20
_LONGEST_WEEKEND = 5  # A longer gap is in the files, and the return after it is one session's.
_USUAL_CORRELATION, _ITS_WEIGHT_IN_DAYS = 0.4, 10
# Round figures from NIFTY and shares, 2014 to 2026: the usual daily change of log vol at a fixed strike, and for days
# with no implied vol, how its score follows that of the return, its size, and neither.
_USUAL_VOL_OF_VOL = 0.05
_VOL_SLOPE, _VOL_CURVE, _VOL_NOISE = -0.35, 0.3, 0.9
_MEAN_SIZE = 0.735  # of a Student-t score
_WIDTH_OF_RISK_REVERSAL = 1.349 * np.sqrt(30 / 365)  # in log strike, per unit of vol
_USUAL_BASIS_MOVE = 0.001


class Past(NamedTuple):
    """A row a day."""

    days: NDArray[Any]
    returns: Floats  # as if each had taken one session with no closed day
    vol_changes: Floats  # log changes of 30-day vol at a fixed strike; NaN where unknown


class Present(NamedTuple):
    implied_vol: float  # on the business clock, and without the jump; NaN if there is none
    jump: float  # the deviation that results add by the next close


@dataclass(frozen=True)
class Moves:
    """By scenario and symbol."""

    weights: Floats
    spot: Floats  # as a share of it
    vol: Floats  # as in Past
    days_of_history: int
    jump: Floats  # by symbol, as in Present


def load_past(connection: Connection, symbol: str, day: date, closed_day_weight: float) -> Past:
    query = over_names(sql_text("trading/past_moves"))
    return past_of(frame(connection, query, symbol=symbol, day=day, first=day - LOOKS_BACK), closed_day_weight)


def past_of(rows: pd.DataFrame, closed_day_weight: float) -> Past:
    gap = rows.trade_date.diff().dt.days
    is_next = gap <= _LONGEST_WEEKEND
    # Much of a change at the money is only the price sliding along the skew.
    skew = (rows.risk_reversal_25 / (_WIDTH_OF_RISK_REVERSAL * rows.iv_30**2)).ffill(limit=5).shift().fillna(0)
    vol_changes = (rows.iv_30.apply(np.log).diff() - skew * rows.log_return).where(is_next)
    returns = rows.log_return / np.sqrt(1 + closed_day_weight * (gap.where(is_next, 1) - 1))
    return Past(rows.trade_date.to_numpy("M8[D]"), returns.to_numpy(np.float64), vol_changes.to_numpy(np.float64))


def is_vol_assumed(connection: Connection, chain: Chain, model: Model) -> bool:
    """Whether it has neither an implied vol, nor returns enough for a vol of its own."""
    if present_of(chain).implied_vol > 0:
        return False
    return len(load_past(connection, chain.symbol, chain.day, model.closed_day_weight).days) < _FEWEST_FOR_A_VOL


def present_of(chain: Chain) -> Present:
    facts, options = chain.facts, chain.options[chain.options.vol > 0]
    nearest = options.vol.iloc[(options.strike - chain.spot).abs().argsort()]
    implied = facts.iv_30 or next(iter(chain.expiries.atm_iv.dropna()), next(iter(nearest), np.nan))
    if facts.results_move and are_results_due(chain):
        return Present(float(facts.iv_30_ex_earnings or implied), facts.results_move)
    return Present(float(implied), 0.0)


def are_results_due(chain: Chain) -> bool:
    """Results may come before or after the close, so they can move the price on their day or on the next."""
    results = chain.facts.next_earnings_date
    return results is not None and chain.day <= results <= chain.next_day


def basis_move(connection: Connection, chain: Chain) -> float:
    """The daily deviation of the gap between two futures, as a share of the price."""
    found = connection.execute(sql_text("trading/basis_moves"), {"symbol": chain.symbol, "day": chain.day}).fetchall()
    return float(found[0][0] or _USUAL_BASIS_MOVE)


def next_moves(pasts: Sequence[Past], presents: Sequence[Present], days_ahead: int, closed_day_weight: float) -> Moves:
    """Each past day on which every symbol traded is a scenario, which keeps their correlation, in the tails too."""
    usable = [past if len(past.days) >= _FEWEST_FOR_A_VOL else Past(*(each[:0] for each in past)) for past in pasts]
    shared = reduce(np.intersect1d, (past.days for past in usable))
    scores, vol_scores, recent, vol_of_vol = zip(*map(_scores, usable), strict=True)
    own, own_vols = (
        np.column_stack([each[past.days.searchsorted(shared)] for past, each in zip(usable, series, strict=True)])
        for series in (scores, vol_scores)
    )
    weight_of_history = min(len(shared) / ENOUGH_DAYS, 1)
    drawn = drawn_scores(_correlation(usable, scores)) if weight_of_history < 1 else own[:0]
    every = np.vstack([own, drawn])
    vols = _VOL_SLOPE * every + _VOL_CURVE * (np.abs(every) - _MEAN_SIZE) + _VOL_NOISE * _vol_noise(*every.shape)
    vols[: len(own)] = np.where(np.isnan(own_vols), vols[: len(own)], own_vols)

    session, ahead = business_years(np.array([1, days_ahead]), np.array([1, 1]), closed_day_weight)
    implied, jump = np.array(presents).T
    # Past returns lag a gathering storm, and options can be slow to forget one. A measure of risk heeds either.
    variance = np.nan_to_num(np.fmax(np.square(recent) / session, implied**2), nan=ASSUMED_VOL**2) * ahead + jump**2
    weights = np.append(
        np.full(len(own), weight_of_history / max(len(own), 1)),
        np.full(len(drawn), (1 - weight_of_history) / max(len(drawn), 1)),
    )
    return Moves(weights, np.expm1(every * np.sqrt(variance)), vols * vol_of_vol, len(shared), jump)


def _scores(past: Past) -> tuple[Floats, Floats, float, float]:
    """The returns and the changes of vol, each over what was expected of it, and what is expected of each now."""
    scores, recent = filtered(past.returns, None if len(past.days) else np.nan)
    vol_scores, is_known = past.vol_changes.copy(), ~np.isnan(past.vol_changes)
    vol_scores[is_known], vol_of_vol = filtered(past.vol_changes[is_known], _USUAL_VOL_OF_VOL)
    return scores, vol_scores, recent, vol_of_vol


def _vol_noise(count: int, symbols: int) -> Floats:
    noise = fixed_noise(count, symbols + 1, seed=1)
    together: Floats = np.sqrt(_USUAL_CORRELATION) * noise[:, :1] + np.sqrt(1 - _USUAL_CORRELATION) * noise[:, 1:]
    return together


def _correlation(pasts: Sequence[Past], scores: Sequence[Floats]) -> Floats:
    """Each pair's over the days that it shares, drawn towards the usual figure where those are few."""
    if len(pasts) == 1:
        return np.ones((1, 1))
    table = pd.concat([pd.Series(own, past.days) for past, own in zip(pasts, scores, strict=True)], axis=1, sort=True)
    known = table.notna().to_numpy(np.float64)
    days, measured = known.T @ known, table.corr().fillna(_USUAL_CORRELATION).to_numpy()
    blended: Floats = (days * measured + _ITS_WEIGHT_IN_DAYS * _USUAL_CORRELATION) / (days + _ITS_WEIGHT_IN_DAYS)
    np.fill_diagonal(blended, 1)
    return blended
