"""Models of an index in which options can be priced exactly, so that it is known whether there is an edge.

A session is a night and then a few steps of trading. Jumps come at night, and so do changes of vol. Prices come from
taking a put's payoff back through those very steps, and so owe nothing to the backtester's own mathematics.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve

from analytics.numerics.arrays import Floats, Integers

SESSIONS_A_WEEK = 5
STEPS_A_DAY = 4

_NIGHT_SHARE = 0.2  # of a session's smooth variance
_SPACING = 0.0001  # of the tables' log prices
_LOG_PRICES = np.arange(-8000, 8001) * _SPACING
_MOVES = np.arange(-3000, 3001) * _SPACING


class Night(NamedTuple):
    """One way in which a night can go. The move in the log price is normal."""

    chance: float
    next_state: int
    mean: float
    deviation: float


class Model(NamedTuple):
    """By the state of the vol."""

    nights: tuple[tuple[Night, ...], ...]
    step_deviations: tuple[float, ...]


def model_of(name: str, richness: float = 1.0) -> Model:
    """`richness` multiplies every move, and so every vol."""
    if name == "lognormal":
        return _model([0.12 * richness], [[(1.0, 0, 0.0, 0.0)]])
    if name == "jumps":  # Three a year, of −2.5% give or take 3%, give NIFTY's skew.
        return _model(
            [0.105 * richness], [[(1 - 3 / 252, 0, 0.0, 0.0), (3 / 252, 0, -0.025 * richness, 0.03 * richness)]]
        )

    # The vol runs from 6% to 38%, and is drawn back to about 13%. It rises as the price falls.
    vols = [0.06 * 1.3**state * richness for state in range(8)]
    outcomes = []
    for state, vol in enumerate(vols):
        up = 0.14 * (7 - state) / 7
        down = 0.18 * state / 7
        gap = 1.2 * vol / math.sqrt(252)
        changes = [(1 - up - down, state, 0.0, 0.0), (up, state + 1, -gap, 0.0), (down, state - 1, gap / 2, 0.0)]
        outcomes.append([change for change in changes if change[0] > 0])
    return _model(vols, outcomes)


def _model(vols: list[float], outcomes: list[list[tuple[float, int, float, float]]]) -> Model:
    """Each outcome is a night's chance, next state, and the mean and deviation of its jump."""
    nights = []
    for vol, of_state in zip(vols, outcomes, strict=True):
        smooth = vol * math.sqrt(_NIGHT_SHARE / 252)
        unfair = [Night(chance, state, mean, math.hypot(smooth, jump)) for chance, state, mean, jump in of_state]
        drift = math.log(sum(night.chance * math.exp(night.mean + night.deviation**2 / 2) for night in unfair))
        nights.append(tuple(night._replace(mean=night.mean - drift) for night in unfair))
    step_deviations = [vol * math.sqrt((1 - _NIGHT_SHARE) / 252 / STEPS_A_DAY) for vol in vols]
    return Model(nights=tuple(nights), step_deviations=tuple(step_deviations))


def draw_path(model: Model, sessions: int, random: np.random.Generator) -> tuple[Floats, Integers]:
    """The log price by session and step, from the open to the close; and each session's state."""
    states = np.empty(sessions, np.int64)
    moves = random.standard_normal((sessions, 1 + STEPS_A_DAY))
    state = len(model.nights) // 2
    for session, luck in enumerate(random.random(sessions).tolist()):
        for night in model.nights[state]:
            luck -= night.chance
            if luck < 0:
                break
        moves[session, 0] = night.mean + night.deviation * moves[session, 0]
        states[session] = state = night.next_state

    deviations = np.take(model.step_deviations, states)[:, None]
    moves[:, 1:] = deviations * (moves[:, 1:] - deviations / 2)
    return moves.cumsum().reshape(moves.shape), states


def put_prices(model: Model, sessions_left: Integers, step: int, states: Integers, log_prices: Floats) -> Floats:
    """Of puts with a strike of 1, at that step of a session which has so many more after it."""
    places = ((log_prices - _LOG_PRICES[0]) / _SPACING).clip(0, len(_LOG_PRICES) - 2)
    nodes = places.astype(np.int64)
    table = _put_table(model)[step]
    below = table[sessions_left, states, nodes]
    prices: Floats = below + (places - nodes) * (table[sessions_left, states, nodes + 1] - below)
    return prices


@cache
def _put_table(model: Model) -> Floats:
    """By step, sessions left, state and log price."""
    table = np.empty((1 + STEPS_A_DAY, 1 + SESSIONS_A_WEEK, len(model.nights), len(_LOG_PRICES)))
    table[-1, 0] = np.maximum(1 - np.exp(_LOG_PRICES), 0)
    for left in range(1 + SESSIONS_A_WEEK):
        for state, nights in enumerate(model.nights):
            if left > 0:
                table[-1, left, state] = sum(
                    night.chance * _before_move(table[0, left - 1, night.next_state], night.mean, night.deviation)
                    for night in nights
                )
            deviation = model.step_deviations[state]
            for step in reversed(range(STEPS_A_DAY)):
                table[step, left, state] = _before_move(table[step + 1, left, state], -(deviation**2) / 2, deviation)
    return table


def _before_move(values: Floats, mean: float, deviation: float) -> Floats:
    chances = np.exp(-(((_MOVES - mean) / deviation) ** 2) / 2)
    padded = np.pad(values, len(_MOVES) // 2, mode="edge")
    before: Floats = fftconvolve(padded, chances[::-1] / chances.sum(), mode="valid")
    return before
