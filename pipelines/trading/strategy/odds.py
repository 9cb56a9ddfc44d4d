"""A position's odds at its horizon, the chances of the levels that matter to it, and its payoff."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

import analytics
from analytics.numerics.arrays import Floats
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
_BAND_SCORES = (-2, -1, 1, 2)


def basis_risk_of(connection: Connection, position: Position) -> float:
    """The deviation, in rupees at the horizon, that the gaps between futures add to the profit.

    At the horizon, shares are worth what that expiry's future is.
    """
    legs = position.legs
    futures_and_shares = np.count_nonzero(np.isnan(legs.strike.to_numpy()))
    if futures_and_shares < 2:
        return 0.0
    horizon = position.horizon
    offset_shares = offset_futures(legs.assign(expiry=legs.expiry.fillna(horizon.expiry)))
    if not offset_shares:
        return 0.0
    daily_deviation = offset_shares * horizon.spot * basis_move(connection, position.chain)
    return float(daily_deviation * math.sqrt(horizon.trading_days))


def position_odds(outlook: Outlook, basis_risk: float) -> PositionOdds:
    """`basis_risk` is the deviation, in rupees, that gaps between futures add to the profit."""
    market = outlook.market
    mixture = outlook.distribution
    years = outlook.years

    # The extremes and the break-evens do not depend on how the price moves. The rest is averaged over the mixture.
    at_implied_vol = analytics.strategy_odds(outlook.legs, *market, years=years)
    by_component = analytics.strategy_odds(
        outlook.legs,
        *market,
        drift=np.log(mixture.means / market.spot) / years + market.dividend_yield,
        realized_vol=mixture.deviations / math.sqrt(years),
        years=years,
    )
    odds = PositionOdds(
        probability_of_profit=min(float(mixture.weights @ by_component.probability_of_profit), 1.0),
        expected_profit=float(mixture.weights @ by_component.expected_profit),
        expected_loss=float(mixture.weights @ by_component.expected_loss),
        expected_pnl=float(mixture.weights @ by_component.expected_pnl),
        max_gain=float(at_implied_vol.max_gain),
        max_loss=float(at_implied_vol.max_loss),
        break_evens=at_implied_vol.break_evens.tolist(),
    )
    if basis_risk:
        return _with_basis_risk(odds, outlook, basis_risk)
    return odds


def tail_at_horizon(outlook: Outlook, basis_risk: float, confidence: float) -> Tail:
    basis_pnl = basis_risk * fixed_noise(_PRICES, 1)[:, 0]
    weights = np.full(_PRICES, 1 / _PRICES)
    return tail_of(_equally_likely_pnl(outlook) + basis_pnl, weights, confidence)


def levels_of(position: Position, outlook: Outlook, break_evens: list[float], asked: Sequence[float]) -> list[Level]:
    """From the lowest price to the highest. A price of several kinds is named for the last of them."""
    kinds = dict.fromkeys(break_evens, "break-even")
    kinds |= dict.fromkeys(position.legs.strike.dropna(), "strike")
    kinds |= dict.fromkeys(asked, "given")
    prices = np.array(sorted(kinds), dtype=np.float64)

    spot = outlook.market.spot
    ends_below = outlook.distribution.chance_below(prices)
    ends_beyond = np.where(prices < spot, ends_below, 1 - ends_below)
    touches = np.maximum(chances_of_touching(outlook.distribution, spot, prices), ends_beyond)
    return [
        Level(
            price=price,
            kind=kinds[price],
            probability_below=below,
            probability_above=1 - below,
            probability_of_touch=touch,
        )
        for price, below, touch in zip(prices.tolist(), ends_below.tolist(), touches.tolist(), strict=True)
    ]


def position_payoff(position: Position, outlook: Outlook) -> Payoff:
    """The curve reaches a little past the outer bands, however heavy the tails are."""
    bands = outlook.distribution.at_scores(_BAND_SCORES)
    curve = payoff_curve(outlook.legs, *outlook.market, outlook.years)
    across_bands = np.linspace(bands[0] * 0.99, bands[-1] * 1.01, POINTS).round(2)
    prices = np.union1d(curve.prices, across_bands)
    today = position.open_pnl + shocked(position, prices / curve.spot - 1)
    return Payoff(spot=curve.spot, prices=prices, pnl=outlook.pnl(prices).round(6), today=today.round(6), bands=bands)


def _equally_likely_pnl(outlook: Outlook) -> Floats:
    return outlook.pnl(outlook.distribution.at_scores(even_scores(_PRICES)))


def _with_basis_risk(odds: PositionOdds, outlook: Outlook, deviation: float) -> PositionOdds:
    """The gap is taken as normal and independent of the price. Nothing bounds it."""
    scores = _equally_likely_pnl(outlook) / deviation
    density = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
    shortfall = density - scores * ndtr(-scores)
    expected_loss = deviation * float(shortfall.mean())
    return replace(
        odds,
        probability_of_profit=float(ndtr(scores).mean()),
        expected_profit=expected_loss + odds.expected_pnl,
        expected_loss=expected_loss,
        max_gain=math.inf,
        max_loss=math.inf,
    )
