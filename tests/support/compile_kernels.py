"""Compiles the kernels that a build does not use. Parallel workers would each compile them again."""

import tempfile
from pathlib import Path

import nsevol
from tests.support.homes import frozen_home

if __name__ == "__main__":
    nsevol.american_price(100, 100, 1, 0.05, 0, 0.2, False)
    with tempfile.TemporaryDirectory() as folder, nsevol.open(frozen_home(3, Path(folder)).root) as market:
        market.backtest("NIFTY", "short-straddle")
