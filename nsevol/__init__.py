"""NSE's options in a DuckDB warehouse, and the mathematics behind it.

    with nsevol.open("data") as market:
        market.chain("NIFTY")

Each name is imported when it is first used, so `import nsevol` costs next to nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nsevol._hidden import refuse_if_hidden

refuse_if_hidden("analytics")
refuse_if_hidden("pipelines")

if TYPE_CHECKING:
    from analytics import (
        Estimate,
        Exercise,
        Garch,
        Greeks,
        Leg,
        Odds,
        RealizedVol,
        Risk,
        Signal,
        american_exercise,
        american_greeks,
        american_implied_vol,
        american_price,
        annual_rate,
        binomial_price,
        calendar_days,
        continuous_rate,
        european_price,
        ewma_vol,
        fit_garch,
        gbm_paths,
        greeks,
        implied_vol,
        monte_carlo_price,
        parity_forward,
        rank_and_percentile,
        realized_vol,
        risk_measures,
        sabr_vol,
        signal,
        strategy_odds,
        strategy_pnl,
        svi_vol,
        trading_days,
    )
    from pipelines.api import Market
    from pipelines.api import open_market as open
    from pipelines.errors import NsevolError, UsageError
    from pipelines.trading.backtest.result import Backtest
    from pipelines.trading.book.portfolio import Portfolio
    from pipelines.trading.strategy import Strategy

    __version__: str

__all__ = [
    "Backtest",
    "Estimate",
    "Exercise",
    "Garch",
    "Greeks",
    "Leg",
    "Market",
    "NsevolError",
    "Odds",
    "Portfolio",
    "RealizedVol",
    "Risk",
    "Signal",
    "Strategy",
    "UsageError",
    "american_exercise",
    "american_greeks",
    "american_implied_vol",
    "american_price",
    "annual_rate",
    "binomial_price",
    "calendar_days",
    "continuous_rate",
    "european_price",
    "ewma_vol",
    "fit_garch",
    "gbm_paths",
    "greeks",
    "implied_vol",
    "monte_carlo_price",
    "open",
    "parity_forward",
    "rank_and_percentile",
    "realized_vol",
    "risk_measures",
    "sabr_vol",
    "signal",
    "strategy_odds",
    "strategy_pnl",
    "svi_vol",
    "trading_days",
]

# All the rest are the library's.
_ORIGINS = {
    "open": ("pipelines.api", "open_market"),
    "Market": ("pipelines.api", "Market"),
    "Backtest": ("pipelines.trading.backtest.result", "Backtest"),
    "Portfolio": ("pipelines.trading.book.portfolio", "Portfolio"),
    "Strategy": ("pipelines.trading.strategy", "Strategy"),
    "NsevolError": ("pipelines.errors", "NsevolError"),
    "UsageError": ("pipelines.errors", "UsageError"),
}

if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("nsevol")
        if name not in __all__:
            raise AttributeError(f"module 'nsevol' has no attribute {name!r}")
        module, attribute = _ORIGINS.get(name, ("analytics", name))
        globals()[name] = getattr(import_module(module), attribute)
        return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
