"""The Greeks, margin and risk of what is open, by symbol and all together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.portfolio.figures import PortfolioGreeks, PortfolioRisk, SymbolRisk
from pipelines.trading.portfolio.risk import RiskShares, risk_of
from pipelines.trading.positions.ledger.holding import Holding, net_greeks
from pipelines.trading.positions.ledger.margin import margin_of
from pipelines.trading.positions.risk.shocks import SPOT_SHOCKS, VOL_SHOCKS, stress_grid
from pipelines.trading.results.figures import Margin, Stress

_NIFTY = """select min(spot) from (
                select trade_date, symbol, spot from expiries
                union all select trade_date, symbol, close from underlying_prices
            ) where trade_date = $day and symbol = 'NIFTY'"""


@dataclass(frozen=True)
class Totals:
    symbols: list[SymbolRisk]  # one for each holding
    greeks: PortfolioGreeks
    margin: Margin
    risk: PortfolioRisk
    risk_shares: RiskShares
    stress: Stress


def totals_of(
    connection: Connection, holdings: Sequence[Holding], of_accounts: Sequence[Holding], day: date, settings: Settings
) -> Totals:
    """`of_accounts` are the same holdings, parted among their accounts."""
    [(nifty,)] = connection.execute(_NIFTY, {"day": day}).fetchall()
    risk = risk_of(connection, holdings, settings)
    symbols = []
    for holding in holdings:
        symbol = holding.chain.symbol
        margin = _sum_of([margin_of(part) for part in of_accounts if part.chain.symbol == symbol])
        symbols.append(_symbol_risk(holding, margin, risk.var_alone[symbol], nifty))
    return Totals(
        symbols=symbols,
        greeks=_portfolio_greeks(symbols, nifty),
        margin=_sum_of([symbol.margin for symbol in symbols]),
        risk=risk.whole,
        risk_shares=risk.shares,
        stress=_total_stress(holdings),
    )


def _symbol_risk(holding: Holding, margin: Margin, var_alone: float, nifty: float | None) -> SymbolRisk:
    chain = holding.chain
    greeks = net_greeks(holding.legs)
    exposure = greeks["delta"] * _beta_or_one(chain.facts.beta) * chain.spot
    return SymbolRisk(
        symbol=chain.symbol,
        spot=chain.spot,
        beta=chain.facts.beta,
        **greeks,
        nifty_delta=exposure / nifty if nifty else None,
        margin=margin,
        one_day_var=var_alone,
    )


def _portfolio_greeks(symbols: list[SymbolRisk], nifty: float | None) -> PortfolioGreeks:
    """A move of 1 in NIFTY is taken to move each symbol by its beta times its spot over NIFTY."""
    exposure = 0.0
    curvature = 0.0
    for symbol in symbols:
        weighted_spot = _beta_or_one(symbol.beta) * symbol.spot
        exposure += weighted_spot * symbol.delta
        curvature += weighted_spot**2 * symbol.gamma
    return PortfolioGreeks(
        nifty_delta=exposure / nifty if nifty else None,
        nifty_gamma=curvature / nifty**2 if nifty else None,
        pnl_per_nifty_percent=exposure / 100,
        theta=float(sum(symbol.theta for symbol in symbols)),
        vega=float(sum(symbol.vega for symbol in symbols)),
    )


def _sum_of(margins: list[Margin]) -> Margin:
    return Margin(
        span=float(sum(margin.span for margin in margins)),
        exposure=float(sum(margin.exposure for margin in margins)),
        hedge_benefit=float(sum(margin.hedge_benefit for margin in margins)),
    )


def _total_stress(holdings: Sequence[Holding]) -> Stress:
    grid = np.zeros((len(VOL_SHOCKS), len(SPOT_SHOCKS)))
    for holding in holdings:
        grid += stress_grid(holding)
    return Stress(spot_shocks=SPOT_SHOCKS, vol_shocks=VOL_SHOCKS, pnl=grid.tolist())


def _beta_or_one(beta: float | None) -> float:
    return 1.0 if beta is None else beta
