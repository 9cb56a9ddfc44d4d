"""A position's odds at its horizon, the chances of the levels that matter to it, and its payoff."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

import analytics
from analytics.series.scenarios import Tail, even_scores, fixed_noise, tail_of
from analytics.trades.touch import chances_of_touching
from pipelines.queries.reading import Connection
from pipelines.trading.positions.risk.moves import basis_move
from pipelines.trading.positions.risk.shocks import offset_futures, shocked
from pipelines.trading.strategy.figures import Level, PositionOdds
from pipelines.trading.strategy.outlook import Outlook
from pipelines.trading.strategy.payoff import POINTS, Payoff, payoff_curve
from pipelines.trading.strategy.position import Position

_PRICES = 20_000  # evenly spread in probability, so nothing is random
_AVERAGED = ("probability_of_profit", "expected_profit", "expected_loss", "expected_pnl")


def basis_risk_of(connection: Connection, position: Position) -> float:
    """The deviation in rupees, at the horizon, where shares are worth what that expiry's future is."""
    if np.isnan(position.legs.strike.to_numpy()).sum() < 2:
        return 0.0
    horizon = position.horizon
    offset = offset_futures(position.legs.assign(expiry=position.legs.expiry.fillna(horizon.expiry)))
    return offset and offset * horizon.spot * basis_move(connection, position.chain) * math.sqrt(horizon.trading_days)


def position_odds(outlook: Outlook, basis_risk: float) -> PositionOdds:
    """`basis_risk` is the deviation, in rupees, that gaps between futures add to the profit."""
    (spot, _, dividend_yield, _), years, mixture = outlook.market, outlook.years, outlook.distribution
    whole = analytics.strategy_odds(outlook.legs, *outlook.market, years=years)
    parts = analytics.strategy_odds(
        outlook.legs,
        *outlook.market,
        drift=np.log(mixture.means / spot) / years + dividend_yield,
        realized_vol=mixture.deviations / math.sqrt(years),
        years=years,
    )
    figures = {name: figure.tolist() for name, figure in whole._asdict().items()}
    figures |= {name: float(mixture.weights @ getattr(parts, name)) for name in _AVERAGED}
    figures["probability_of_profit"] = min(figures["probability_of_profit"], 1.0)
    odds = PositionOdds(**figures)
    return _with_basis_risk(odds, outlook, basis_risk) if basis_risk else odds


def _with_basis_risk(odds: PositionOdds, outlook: Outlook, deviation: float) -> PositionOdds:
    """The gap is taken as normal and apart from the price. Nothing bounds it."""
    scores = outlook.pnl(outlook.distribution.at_scores(even_scores(_PRICES))) / deviation
    shortfall = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi) - scores * ndtr(-scores)
    loss = deviation * float(shortfall.mean())
    return replace(
        odds,
        probability_of_profit=float(ndtr(scores).mean()),
        expected_profit=loss + odds.expected_pnl,
        expected_loss=loss,
        max_gain=math.inf,
        max_loss=math.inf,
    )


def tail_at_horizon(outlook: Outlook, basis_risk: float, confidence: float) -> Tail:
    pnl = outlook.pnl(outlook.distribution.at_scores(even_scores(_PRICES)))
    return tail_of(pnl + basis_risk * fixed_noise(_PRICES, 1)[:, 0], np.full(_PRICES, 1 / _PRICES), confidence)


def levels_of(position: Position, outlook: Outlook, break_evens: list[float], asked: Sequence[float]) -> list[Level]:
    named = dict.fromkeys(break_evens, "break-even") | dict.fromkeys(position.legs.strike.dropna(), "strike")
    named |= dict.fromkeys(asked, "given")
    spot, prices = outlook.market[0], np.array(sorted(named), dtype=np.float64)
    below = outlook.distribution.chance_below(prices)
    beyond = np.where(prices < spot, below, 1 - below)
    touched = np.maximum(chances_of_touching(outlook.distribution, spot, prices), beyond)
    return [
        Level(price, named[price], *chances)
        for price, *chances in zip(prices.tolist(), below.tolist(), (1 - below).tolist(), touched.tolist(), strict=True)
    ]


def position_payoff(position: Position, outlook: Outlook) -> Payoff:
    bands = outlook.distribution.at_scores([-2, -1, 1, 2])
    curve = payoff_curve(outlook.legs, *outlook.market, outlook.years)
    prices = np.union1d(curve.prices, np.linspace(bands[0] * 0.99, bands[-1] * 1.01, POINTS).round(2))
    today = position.open_pnl + shocked(position, prices / curve.spot - 1)
    return replace(curve, prices=prices, pnl=outlook.pnl(prices).round(6), today=today.round(6), bands=bands)
