"""What a portfolio may lose by the next close, and each symbol's and each leg's part in that."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, get_type_hints

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from analytics.series.scenarios import tail_of
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection, declared
from pipelines.trading.portfolio.figures import PortfolioRisk
from pipelines.trading.positions.ledger.costs import trading_costs
from pipelines.trading.positions.ledger.holding import Holding
from pipelines.trading.positions.risk.moves import Past
from pipelines.trading.positions.risk.shocks import next_day_pnl, pasts_of


class RiskShareRow:
    """A leg's part in the portfolio's risk, as in PortfolioPosition. It has the same index as the leg."""

    var_contribution: float
    es_contribution: float
    incremental_var: float


RiskShares = Annotated[pd.DataFrame, RiskShareRow]


@dataclass(frozen=True)
class RiskBreakdown:
    whole: PortfolioRisk
    var_alone: dict[str, float]  # by symbol, if nothing else were held
    shares: RiskShares


def risk_of(connection: Connection, holdings: Sequence[Holding], settings: Settings) -> RiskBreakdown:
    confidence = settings.risk.confidence
    if not holdings:
        return _no_risk(confidence)
    pasts = pasts_of(connection, holdings, settings.model)
    leg_pnls, moves = next_day_pnl(connection, holdings, pasts, settings.model)
    var, es, _ = tail_of(leg_pnls.sum(axis=0), moves.weights, confidence)

    if len(holdings) == 1:
        var_alone = {holdings[0].chain.symbol: var}
    else:
        # Together, symbols share only the days on which all traded. Each one's own VaR uses all of its days.
        var_alone = {
            holding.chain.symbol: _var_alone(connection, holding, past, settings)
            for holding, past in zip(holdings, pasts, strict=True)
        }

    vols = np.sqrt(moves.weights @ moves.spot**2 * TRADING_DAYS_PER_YEAR)
    cost_to_close = sum(_cost_to_close(holding, vol, settings) for holding, vol in zip(holdings, vols, strict=True))
    whole = PortfolioRisk(
        confidence=confidence,
        one_day_var=var,
        one_day_es=es,
        # Rare losses can each lie beyond a symbol's own VaR, and yet be common among several symbols.
        undiversified_var=max(sum(var_alone.values()), var),
        cost_to_close=cost_to_close,
        liquidity_adjusted_var=var + cost_to_close,
        days_of_history=moves.days_of_history,
        undiversified_es=_summed_shortfalls(holdings, leg_pnls, moves.weights, confidence),
    )
    shares = _risk_shares(holdings, leg_pnls, moves.weights, confidence)
    return RiskBreakdown(whole=whole, var_alone=var_alone, shares=shares)


def _no_risk(confidence: float) -> RiskBreakdown:
    whole = PortfolioRisk(
        confidence=confidence,
        one_day_var=0.0,
        one_day_es=0.0,
        undiversified_var=0.0,
        cost_to_close=0.0,
        liquidity_adjusted_var=0.0,
        days_of_history=0,
        undiversified_es=0.0,
    )
    no_shares = pd.DataFrame(columns=list(get_type_hints(RiskShareRow)), dtype=float)
    return RiskBreakdown(whole=whole, var_alone={}, shares=no_shares)


def _risk_shares(holdings: Sequence[Holding], leg_pnls: Floats, weights: Floats, confidence: float) -> RiskShares:
    """`leg_pnls` is by leg and scenario, as `next_day_pnl` gives it for those holdings."""
    total = leg_pnls.sum(axis=0)
    var, es, tail_weights = tail_of(total, weights, confidence)
    # A leg's mean loss on the worst days (Tasche 1999). One scenario would be too few to share out the VaR.
    shortfalls = -leg_pnls @ tail_weights
    var_over_es = var / es if es else 0
    shares = {
        "var_contribution": shortfalls * var_over_es,
        "es_contribution": shortfalls,
        "incremental_var": [var - tail_of(total - leg_pnl, weights, confidence).var for leg_pnl in leg_pnls],
    }
    leg_ids = np.concatenate([holding.legs.index for holding in holdings])
    return declared(RiskShareRow, pd.DataFrame(shares, leg_ids))


def _summed_shortfalls(holdings: Sequence[Holding], leg_pnls: Floats, weights: Floats, confidence: float) -> float:
    """Unlike a sum of VaRs, this is never below the whole book's own figure (Acerbi and Tasche 2002)."""
    symbols = np.concatenate([[holding.chain.symbol] * len(holding.legs) for holding in holdings])
    by_symbol = pd.DataFrame(leg_pnls).groupby(symbols).sum().to_numpy()
    return sum(tail_of(pnl, weights, confidence).es for pnl in by_symbol)


def _var_alone(connection: Connection, holding: Holding, past: Past, settings: Settings) -> float:
    leg_pnls, moves = next_day_pnl(connection, [holding], [past], settings.model)
    return tail_of(leg_pnls.sum(axis=0), moves.weights, settings.risk.confidence).var


def _cost_to_close(holding: Holding, vol: float, settings: Settings) -> float:
    closing = holding.legs.assign(quantity=-holding.legs.quantity, price=holding.legs.fair_price)
    _, costs = trading_costs(holding.chain, closing, vol, settings, closes=True)
    return costs.total
