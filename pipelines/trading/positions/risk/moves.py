"""What spots and implied vols may do by the next close: their own past, scaled to today's vol."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import reduce
from typing import NamedTuple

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
_DAYS_A_SKEW_LASTS = 5
_WIDTH_OF_RISK_REVERSAL = 1.349 * np.sqrt(30 / 365)  # in log strike, per unit of vol
_USUAL_CORRELATION = 0.4
_WEIGHT_OF_USUAL_CORRELATION = 10  # in days
_USUAL_BASIS_MOVE = 0.001

# Round figures from NIFTY and shares, 2014 to 2026. The first is the usual daily change of log vol at a fixed strike.
_USUAL_VOL_OF_VOL = 0.05
# On a day with no implied vol, the score of that change follows the return's score, the size of that, and noise.
_VOL_SLOPE = -0.35
_VOL_CURVE = 0.3
_VOL_NOISE = 0.9
_MEAN_SIZE = 0.735  # of a Student-t score


class Past(NamedTuple):
    """Each array has an element a day."""

    days: NDArray[np.datetime64]
    returns: Floats  # as if each had taken one session with no closed day
    vol_changes: Floats  # log changes of 30-day vol at a fixed strike; NaN where unknown


class Present(NamedTuple):
    implied_vol: float  # on the business clock, and without the jump; NaN if there is none
    jump: float  # the deviation that results add by the next close


@dataclass(frozen=True)
class Moves:
    """The scenarios for the next close."""

    weights: Floats  # by scenario
    spot: Floats  # by scenario and symbol, as a share of spot
    vol: Floats  # by scenario and symbol, as in Past
    days_of_history: int
    jump: Floats  # by symbol, as in Present


class _Scores(NamedTuple):
    """A Past with each day's changes divided by the deviation that was expected of them."""

    days: NDArray[np.datetime64]
    returns: Floats
    vol_changes: Floats
    # These are the daily deviations that are expected now.
    recent_vol: float
    vol_of_vol: float


_NO_PAST = Past(days=np.empty(0, "M8[D]"), returns=np.empty(0), vol_changes=np.empty(0))


def load_past(connection: Connection, symbol: str, day: date, closed_day_weight: float) -> Past:
    query = over_names(sql_text("trading/past_moves"))
    rows = frame(connection, query, symbol=symbol, day=day, first=day - LOOKS_BACK)
    return past_of(rows, closed_day_weight)


def past_of(rows: pd.DataFrame, closed_day_weight: float) -> Past:
    """`rows` are those of sql/trading/past_moves.sql."""
    days_since_last = rows.trade_date.diff().dt.days
    is_next_session = days_since_last <= _LONGEST_WEEKEND
    closed_days = days_since_last.where(is_next_session, 1) - 1
    returns = rows.log_return / np.sqrt(1 + closed_day_weight * closed_days)

    # Much of a change at the money is only the price sliding along the skew.
    skew = rows.risk_reversal_25 / (_WIDTH_OF_RISK_REVERSAL * rows.iv_30**2)
    skew_before = skew.ffill(limit=_DAYS_A_SKEW_LASTS).shift().fillna(0)
    at_the_money_changes = rows.iv_30.apply(np.log).diff()
    vol_changes = (at_the_money_changes - skew_before * rows.log_return).where(is_next_session)

    return Past(
        days=rows.trade_date.to_numpy("M8[D]"),
        returns=returns.to_numpy(np.float64),
        vol_changes=vol_changes.to_numpy(np.float64),
    )


def is_vol_assumed(connection: Connection, chain: Chain, model: Model) -> bool:
    """Whether it has neither an implied vol, nor returns enough for a vol of its own."""
    if present_of(chain).implied_vol > 0:
        return False
    past = load_past(connection, chain.symbol, chain.day, model.closed_day_weight)
    return len(past.days) < _FEWEST_FOR_A_VOL


def present_of(chain: Chain) -> Present:
    facts = chain.facts
    implied_vol = _implied_vol(chain)
    if facts.results_move and are_results_due(chain):
        return Present(implied_vol=float(facts.iv_30_ex_earnings or implied_vol), jump=facts.results_move)
    return Present(implied_vol=implied_vol, jump=0.0)


def are_results_due(chain: Chain) -> bool:
    """Results may come before or after the close, so they can move the price on their day or on the next."""
    results_date = chain.facts.next_earnings_date
    return results_date is not None and chain.day <= results_date <= chain.next_day


def basis_move(connection: Connection, chain: Chain) -> float:
    """The daily deviation of the gap between two futures, as a share of the price."""
    parameters = {"symbol": chain.symbol, "day": chain.day}
    [(deviation,)] = connection.execute(sql_text("trading/basis_moves"), parameters).fetchall()
    return float(deviation or _USUAL_BASIS_MOVE)


def next_moves(pasts: Sequence[Past], presents: Sequence[Present], days_ahead: int, closed_day_weight: float) -> Moves:
    """Each past day on which every symbol traded is a scenario, which keeps their correlation, in the tails too."""
    symbols = [_scores_of(past if len(past.days) >= _FEWEST_FOR_A_VOL else _NO_PAST) for past in pasts]
    shared_days = reduce(np.intersect1d, (scores.days for scores in symbols))
    past_returns, past_vol_changes = _scores_on(shared_days, symbols)

    if len(shared_days) < ENOUGH_DAYS:
        drawn_returns = drawn_scores(_correlation(symbols))
    else:
        drawn_returns = np.empty((0, len(symbols)))
    return_scores = np.vstack([past_returns, drawn_returns])
    known_vol_scores = np.vstack([past_vol_changes, np.full(drawn_returns.shape, np.nan)])
    vol_scores = np.where(np.isnan(known_vol_scores), _modelled_vol_scores(return_scores), known_vol_scores)

    jump = np.array([present.jump for present in presents], np.float64)
    variance = _ordinary_variance(symbols, presents, days_ahead, closed_day_weight) + jump**2
    return Moves(
        weights=_scenario_weights(past_days=len(shared_days), draws=len(drawn_returns)),
        spot=np.expm1(return_scores * np.sqrt(variance)),
        vol=vol_scores * np.array([scores.vol_of_vol for scores in symbols]),
        days_of_history=len(shared_days),
        jump=jump,
    )


def _implied_vol(chain: Chain) -> float:
    """The 30-day vol, or else the first at-the-money vol, or else that of the option nearest the money, or NaN."""
    if chain.facts.iv_30:
        return float(chain.facts.iv_30)
    at_the_money = chain.expiries.atm_iv.dropna()
    if len(at_the_money):
        return float(at_the_money.iloc[0])
    options = chain.options[chain.options.vol > 0]
    if options.empty:
        return np.nan
    nearest_first = (options.strike - chain.spot).abs().sort_values().index
    return float(options.vol.loc[nearest_first[0]])


def _scores_of(past: Past) -> _Scores:
    first_vol = None if len(past.days) else np.nan
    return_scores, recent_vol = filtered(past.returns, first_vol)

    is_known = ~np.isnan(past.vol_changes)
    known_scores, vol_of_vol = filtered(past.vol_changes[is_known], _USUAL_VOL_OF_VOL)
    vol_scores = np.full(len(past.days), np.nan)
    vol_scores[is_known] = known_scores
    return _Scores(
        days=past.days, returns=return_scores, vol_changes=vol_scores, recent_vol=recent_vol, vol_of_vol=vol_of_vol
    )


def _scores_on(days: NDArray[np.datetime64], symbols: Sequence[_Scores]) -> tuple[Floats, Floats]:
    """The scores of the returns and of the changes of vol, by day and symbol."""
    returns = []
    vol_changes = []
    for scores in symbols:
        rows = scores.days.searchsorted(days)
        returns.append(scores.returns[rows])
        vol_changes.append(scores.vol_changes[rows])
    return np.column_stack(returns), np.column_stack(vol_changes)


def _modelled_vol_scores(return_scores: Floats) -> Floats:
    """Vol rises as the price falls, and on a large move either way. Its noise is partly common to all symbols."""
    scenarios, symbols = return_scores.shape
    draws = fixed_noise(scenarios, symbols + 1, seed=1)
    noise = np.sqrt(_USUAL_CORRELATION) * draws[:, :1] + np.sqrt(1 - _USUAL_CORRELATION) * draws[:, 1:]
    excess_size = np.abs(return_scores) - _MEAN_SIZE
    vol_scores: Floats = _VOL_SLOPE * return_scores + _VOL_CURVE * excess_size + _VOL_NOISE * noise
    return vol_scores


def _ordinary_variance(
    symbols: Sequence[_Scores], presents: Sequence[Present], days_ahead: int, closed_day_weight: float
) -> Floats:
    """The variance of each symbol's log return to the next close, apart from results."""
    one_session, to_next_close = business_years(np.array([1, days_ahead]), np.array([1, 1]), closed_day_weight)
    realized = np.square([scores.recent_vol for scores in symbols]) / one_session
    implied = np.square([present.implied_vol for present in presents])
    # Past returns lag a gathering storm, and options can be slow to forget one. A measure of risk heeds either.
    annual = np.nan_to_num(np.fmax(realized, implied), nan=ASSUMED_VOL**2)
    return np.asarray(annual * to_next_close)


def _scenario_weights(past_days: int, draws: int) -> Floats:
    """The past days come first. The draws share whatever weight those leave."""
    weight_of_history = min(past_days / ENOUGH_DAYS, 1)
    of_past_days = np.full(past_days, weight_of_history / max(past_days, 1))
    of_draws = np.full(draws, (1 - weight_of_history) / max(draws, 1))
    return np.append(of_past_days, of_draws)


def _correlation(symbols: Sequence[_Scores]) -> Floats:
    """Each pair's over the days that it shares, drawn towards the usual figure where those are few."""
    if len(symbols) == 1:
        return np.ones((1, 1))
    returns = pd.concat([pd.Series(scores.returns, scores.days) for scores in symbols], axis=1, sort=True)
    is_known = returns.notna().to_numpy(np.float64)
    shared_days = is_known.T @ is_known
    measured = returns.corr().fillna(_USUAL_CORRELATION).to_numpy()
    weighted_sum = shared_days * measured + _WEIGHT_OF_USUAL_CORRELATION * _USUAL_CORRELATION
    blended: Floats = weighted_sum / (shared_days + _WEIGHT_OF_USUAL_CORRELATION)
    np.fill_diagonal(blended, 1)
    return blended
