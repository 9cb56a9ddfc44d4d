"""The Greeks, margin and risk of what is open, by symbol and all together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from analytics.numerics.arrays import Floats
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from analytics.series.scenarios import tail_of
from pipelines.common.settings import Settings
from pipelines.market.marks import NET_GREEKS
from pipelines.queries.reading import Connection
from pipelines.trading.portfolio.figures import BookGreeks, BookRisk, SymbolRisk
from pipelines.trading.positions.ledger.costs import trading_costs
from pipelines.trading.positions.ledger.holding import Holding
from pipelines.trading.positions.ledger.margin import margin_of
from pipelines.trading.positions.risk.shocks import SPOT_SHOCKS, VOL_SHOCKS, next_day_pnl, pasts_of, stress_grid
from pipelines.trading.results.figures import Margin, Stress

_NIFTY = """select min(spot) from (
                select trade_date, symbol, spot from expiries
                union all select trade_date, symbol, close from underlying_prices
            ) where trade_date = $day and symbol = 'NIFTY'"""


@dataclass(frozen=True)
class Totals:
    symbols: list[SymbolRisk]
    greeks: BookGreeks
    margin: Margin
    risk: BookRisk
    stress: Stress
    contributions: Floats  # a row a leg: to VaR, to shortfall, and its incremental VaR


def totals_of(connection: Connection, holdings: Sequence[Holding], day: date, settings: Settings) -> Totals:
    [(nifty,)] = connection.execute(_NIFTY, {"day": day}).fetchall()
    risk, own_vars, contributions = _risk(connection, holdings, settings)
    symbols = [_symbol(holding, var, nifty, settings) for holding, var in zip(holdings, own_vars, strict=True)]
    # A move of 1 in NIFTY is taken to move each symbol by its beta times spot over NIFTY.
    exposure = sum(_beta(each.beta) * each.spot * each.delta for each in symbols)
    curvature = sum((_beta(each.beta) * each.spot) ** 2 * each.gamma for each in symbols)
    greeks = BookGreeks(
        nifty and exposure / nifty,
        nifty and curvature / nifty**2,
        exposure / 100,
        *(float(sum(getattr(each, name) for each in symbols)) for name in ("theta", "vega")),
    )
    parts = ("span", "exposure", "hedge_benefit")
    margin = Margin(*(float(sum(getattr(each.margin, name) for each in symbols)) for name in parts))
    grid = sum(map(stress_grid, holdings), np.zeros((len(VOL_SHOCKS), len(SPOT_SHOCKS))))
    return Totals(symbols, greeks, margin, risk, Stress(SPOT_SHOCKS, VOL_SHOCKS, grid.tolist()), contributions)


def _beta(measured: float | None) -> float:
    return 1.0 if measured is None else measured


def _symbol(holding: Holding, var: float, nifty: float | None, settings: Settings) -> SymbolRisk:
    chain, legs = holding.chain, holding.legs
    delta, gamma, theta, vega = (float((legs.quantity * legs[name]).sum()) for name in NET_GREEKS)
    nifty_delta = nifty and delta * _beta(chain.facts.beta) * chain.spot / nifty
    margin = margin_of(holding)
    return SymbolRisk(chain.symbol, chain.spot, chain.facts.beta, delta, gamma, theta, vega, nifty_delta, margin, var)


def _risk(
    connection: Connection, holdings: Sequence[Holding], settings: Settings
) -> tuple[BookRisk, list[float], Floats]:
    confidence = settings.risk.confidence
    if not holdings:
        return BookRisk(confidence, 0.0, 0.0, 0.0, 0.0, 0.0, 0), [], np.empty((0, 3))
    pasts = pasts_of(connection, holdings, settings.model)
    pnl, moves = next_day_pnl(connection, holdings, pasts, settings.model)
    total = pnl.sum(axis=0)

    def var_of(scenarios: Floats) -> float:
        return tail_of(scenarios, moves.weights, confidence).var

    var, es, in_tail = tail_of(total, moves.weights, confidence)
    # A leg's mean loss on the book's worst days (Tasche 1999). One scenario would be too few to share out the VaR.
    shortfalls = -pnl @ in_tail
    contributions = np.column_stack(
        [shortfalls * (var / es if es else 0), shortfalls, [var - var_of(total - leg) for leg in pnl]]
    )
    # Together, symbols share only the days on which all traded. Each one's own VaR uses all of its days.
    alone = (
        [(pnl, moves)]
        if len(holdings) == 1
        else (
            next_day_pnl(connection, [each], [past], settings.model) for each, past in zip(holdings, pasts, strict=True)
        )
    )
    own_vars = [tail_of(own.sum(axis=0), its.weights, confidence).var for own, its in alone]
    vols = np.sqrt(moves.weights @ moves.spot**2 * TRADING_DAYS_PER_YEAR)
    cost = sum(_cost_to_close(holding, vol, settings) for holding, vol in zip(holdings, vols, strict=True))
    return (
        BookRisk(confidence, var, es, sum(own_vars), cost, var + cost, moves.days_of_history),
        own_vars,
        contributions,
    )


def _cost_to_close(holding: Holding, vol: float, settings: Settings) -> float:
    closing = holding.legs.assign(quantity=-holding.legs.quantity, price=holding.legs.fair_price)
    return trading_costs(holding.chain, closing, vol, settings)[1].total
