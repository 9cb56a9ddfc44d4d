"""Calls every kernel once, so that it is in numba's cache before parallel workers would each compile it.

The backtests' kernels take as long as all the rest together, so running this file compiles them on another core.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from numba.core import event

import nsevol
from pipelines.report.daily_report import report_on
from tests.support.homes import frozen_home

OPTION = {"spot": 100, "strike": 100, "years": 1, "rate": 0.05, "dividend_yield": 0, "is_call": False}
HESTON = {"v0": 0.04, "kappa": 2, "theta": 0.04, "sigma": 0.5, "rho": -0.5}


def compile_backtests():
    with tempfile.TemporaryDirectory() as folder, nsevol.open(frozen_home(3, Path(folder)).root) as market:
        market.backtest("NIFTY", "short-straddle")
        market.orders({"rules": [{"symbols": "NIFTY", "legs": "-PE", "hedge": True}]}, market._day(None))


def compile_the_rest(home):
    """`home` has just been built, which compiled the kernels of the evening run."""
    report_on(home, None, home.root.with_name("report.html"))
    with nsevol.open(home.root) as market:
        market.history("NIFTY", "+CE")
        market.scan("NIFTY", "short-straddle", capital="50L")
        market.portfolio(pd.DataFrame({"symbol": ["ALPHA"], "quantity": [1], "price": [1]}))
        market.strategy("NIFTY", "short-straddle")
    nsevol.credit_book_loss([0.01, 0.02], recovery=0.4, exposure=1, correlation=0.2)
    nsevol.fit_garch(np.random.default_rng(0).normal(0, 0.01, 300))
    nsevol.american_price(**OPTION, vol=0.2)
    nsevol.binomial_price(**OPTION, vol=0.2)
    nsevol.monte_carlo_price(**OPTION, vol=0.2, paths=100)
    nsevol.asian_price(**OPTION, vol=0.2)
    nsevol.heston_price(**OPTION, **HESTON)
    nsevol.heston_paths(100, 1, 0, **HESTON, steps=2, paths=2)
    nsevol.fit_heston(100, [80, 90, 100, 110, 120, 130], 1, 0.05, 0, 0.2)


class WarnOfMissedKernels(event.Listener):
    def on_start(self, started):
        kernel = started.data["dispatcher"]
        if kernel.stats.cache_path:
            warnings.warn(f"A worker compiled {kernel.__name__}. Call it in {__file__}.", stacklevel=1)

    def on_end(self, ended):
        pass


if __name__ == "__main__":
    compile_backtests()
