"""What a holding gains or loses at once under shocks, or by the next close under each scenario."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import analytics
from analytics.conventions.day_count import business_years
from analytics.numerics.arrays import Floats
from analytics.series.scenarios import fixed_noise
from pipelines.common.settings import Model
from pipelines.queries.reading import Connection
from pipelines.trading.positions.ledger.holding import Holding
from pipelines.trading.positions.marks.legs import OPTIONS
from pipelines.trading.positions.risk.moves import Moves, Past, basis_move, load_past, next_moves, present_of

SPOT_SHOCKS = (-0.2, -0.1, -0.05, -0.02, 0.0, 0.02, 0.05, 0.1, 0.2)
VOL_SHOCKS = (-0.1, -0.05, 0.0, 0.05, 0.1)

_LOWEST_VOL = 0.01
_LEAST_ORDINARY_SHARE = 0.25  # of an option's variance, however large the move that is expected on results
# A near expiry's vol moves by more than the 30-day vol, and a far one's by less.
_TERM_POWER, _MOST_TERM_SCALE = 0.4, 1.6


def shifted_vol(vol: Any, shift: Any) -> Any:
    return np.maximum(vol + shift, np.minimum(vol, _LOWEST_VOL))


def shocked(holding: Holding, spot_shock: Any, vol_shock: Any = 0.0) -> Floats:
    """The change in value if spot and every forward move by a share, and each vol by an amount."""
    change = np.zeros(np.broadcast_shapes(np.shape(spot_shock), np.shape(vol_shock)))
    leg: Any
    for leg in holding.legs.itertuples():
        vol = shifted_vol(leg.vol, vol_shock)
        change += _change(leg, holding.chain.facts.rate, spot_shock, vol, leg.years)
    return change


def stress_grid(holding: Holding) -> Floats:
    """A row for each vol shock."""
    return shocked(holding, np.array(SPOT_SHOCKS), np.array(VOL_SHOCKS)[:, None])


def pasts_of(connection: Connection, holdings: Sequence[Holding], model: Model) -> list[Past]:
    return [load_past(connection, each.chain.symbol, each.chain.day, model.closed_day_weight) for each in holdings]


def next_day_pnl(
    connection: Connection, holdings: Sequence[Holding], pasts: Sequence[Past], model: Model
) -> tuple[Floats, Moves]:
    """By leg and scenario, with the holdings' legs one after another."""
    chains, weight = [holding.chain for holding in holdings], model.closed_day_weight
    days_ahead = (chains[0].next_day - chains[0].day).days
    moves = next_moves(pasts, list(map(present_of, chains)), days_ahead, weight)
    changes = []
    for place, holding in enumerate(holdings):
        legs, rate = holding.legs, holding.chain.facts.rate
        basis = _basis_shocks(connection, holding, len(moves.weights), place)
        for leg, own_basis in zip(legs.itertuples(), basis, strict=True):
            spot = moves.spot[:, place] + own_basis
            changes.append(overnight(leg, rate, spot, moves.vol[:, place], days_ahead, weight, moves.jump[place]))
    return np.array(changes), moves


def overnight(
    leg: Any, rate: float, spot: Floats, vol: Floats, days_ahead: int, closed_day_weight: float, jump: float = 0.0
) -> Floats:
    """Its variance runs down on the business clock, so that a weekend costs a buyer little more than a night.

    Once results have moved the price, the option no longer holds their `jump`.
    """
    if leg.type not in OPTIONS:
        return _change(leg, rate, spot, np.nan, np.nan)
    spent, whole = business_years(
        np.array([days_ahead, leg.calendar_days]), np.array([1, leg.trading_days]), closed_day_weight
    )
    scale = min((30 / leg.calendar_days) ** _TERM_POWER, _MOST_TERM_SCALE)
    total = leg.vol**2 * leg.years
    ordinary = max(total - jump**2, _LEAST_ORDINARY_SHARE * total)
    variance = ordinary * np.exp(2 * scale * vol) * max(0.0, 1 - spent / whole)
    years = max(leg.years * (1 - days_ahead / leg.calendar_days), 1e-12)
    return _change(leg, rate, spot, np.sqrt(variance / years), years)


def offset_futures(legs: pd.DataFrame) -> float:
    """The shares that are bought for one date and sold for another, and so bear only the gap between the two."""
    if (is_linear := legs.strike.isna()).sum() < 2:
        return 0.0
    net = legs[is_linear].groupby("expiry", dropna=False).quantity.sum()
    return float(min(net.clip(lower=0).sum(), -net.clip(upper=0).sum()))


def _basis_shocks(connection: Connection, holding: Holding, count: int, seed: int) -> Floats:
    """By leg and scenario. The shares and each future also move by themselves, which matters only where they offset."""
    legs = holding.legs
    if not offset_futures(legs):
        return np.zeros((len(legs), 1))
    dates, distinct = pd.factorize(legs.expiry, use_na_sentinel=False)
    noise = fixed_noise(count, len(distinct), seed=2 + seed).T[dates] * ~legs.type.isin(OPTIONS).to_numpy()[:, None]
    shocks: Floats = noise * basis_move(connection, holding.chain) / np.sqrt(2)
    return shocks


def _change(leg: Any, rate: float, spot_move: Any, vol: Any, years: Any) -> Floats:
    if leg.type not in OPTIONS:
        return np.asarray(leg.quantity * leg.forward * spot_move)
    is_call = leg.type == "CE"
    before = analytics.european_price(leg.forward, leg.strike, leg.years, rate, rate, leg.vol, is_call)
    after = analytics.european_price(leg.forward * (1 + spot_move), leg.strike, years, rate, rate, vol, is_call)
    return np.asarray(leg.quantity * (after - before))
