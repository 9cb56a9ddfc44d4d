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
    from analytics import *  # noqa: F403
    from nsevol.market import Market as Market
    from nsevol.market import open_market
    from pipelines.common.errors import NsevolError as NsevolError
    from pipelines.common.errors import UsageError as UsageError
    from pipelines.trading.backtest.day import Day as Day
    from pipelines.trading.backtest.result import Backtest as Backtest
    from pipelines.trading.heston.surface import HestonSurface as HestonSurface
    from pipelines.trading.orders.result import Orders as Orders
    from pipelines.trading.pnl.result import Pnl as Pnl
    from pipelines.trading.portfolio.result import Portfolio as Portfolio
    from pipelines.trading.strategy.result import Strategy as Strategy
    from pipelines.trading.study.result import Study as Study

    open = open_market
    __version__: str
else:  # A type checker that saw `__getattr__` would accept any misspelt name.
    # The module that each name comes from, and what it is called there.
    _ORIGINS = {
        **{name: ("analytics", name) for name in import_module("analytics").__all__},
        "open": ("nsevol.market", "open_market"),
        "Market": ("nsevol.market", "Market"),
        "Backtest": ("pipelines.trading.backtest.result", "Backtest"),
        "Portfolio": ("pipelines.trading.portfolio.result", "Portfolio"),
        "HestonSurface": ("pipelines.trading.heston.surface", "HestonSurface"),
        "Orders": ("pipelines.trading.orders.result", "Orders"),
        "Pnl": ("pipelines.trading.pnl.result", "Pnl"),
        "Strategy": ("pipelines.trading.strategy.result", "Strategy"),
        "Study": ("pipelines.trading.study.result", "Study"),
        "Day": ("pipelines.trading.backtest.day", "Day"),
        "NsevolError": ("pipelines.common.errors", "NsevolError"),
        "UsageError": ("pipelines.common.errors", "UsageError"),
    }
    __all__ = sorted(_ORIGINS)

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("nsevol")
        if name not in _ORIGINS:
            raise AttributeError(f"module 'nsevol' has no attribute {name!r}")
        module, attribute = _ORIGINS[name]
        value = getattr(import_module(module), attribute)
        globals()[name] = value  # Python then finds it without asking here again.
        return value

    def __dir__() -> list[str]:
        return __all__
