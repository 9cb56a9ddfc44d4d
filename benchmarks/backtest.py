"""Backtests against pandas' reading and optopsy: python -m benchmarks.backtest HOME FOLDER [PYTHON]

HOME holds the F&O zips of FOLDER. PYTHON is an interpreter with optopsy and pyarrow, which needs Python 3.12.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import nsevol
from benchmarks.timing import best_seconds, machine, pandas_seconds

_GRID = {
    "delta": range(5, 45, 4),
    "enter": range(2, 22, 2),
    "stop": ["50%", "1", "2", "3", "none"],
    "target": ["50%", "none"],
}
_ROWS = """
select
    symbol as underlying_symbol, spot as underlying_price, if(option_type = 'CE', 'call', 'put') as option_type,
    expiry::timestamp as expiration, trade_date::timestamp as quote_date, strike, fair_price as bid, fair_price as ask,
    coalesce(delta, 0) as delta
from options join expiries using (trade_date, symbol, expiry)
where fair_price is not null and calendar_days <= 48
"""
# It is given its rows in memory, and only those that nsevol would read.
_PEER = """
import sys, time, optopsy, pandas
rows = pandas.read_parquet(sys.argv[1])
delta = {"target": 0.16, "min": 0.09, "max": 0.23}
def seconds(rows, most):
    began = time.perf_counter()
    result = optopsy.simulate(rows, optopsy.short_strangles, capital=1e12, max_positions=most, max_entry_dte=35,
                              leg1_delta=delta, leg2_delta=delta)
    return time.perf_counter() - began, len(result.trade_log)
for some, most in ((rows, 1000), (rows[rows.underlying_symbol == "NIFTY"], 1)):
    print(*min(seconds(some, most) for _ in range(3)))
"""


def main(home: Path, folder: Path, peer: str | None) -> None:
    def run(symbols: str, **more: Any) -> "nsevol.Backtest":
        with nsevol.open(home) as market:  # afresh, so that nothing is cached
            return market.backtest(symbols, "short-strangle:16d", **more)

    trades = run("all").summary.trades
    ours = best_seconds({"all": lambda: run("all"), "sweep": lambda: run("NIFTY", sweep=_GRID)}, rounds=3)
    reading = pandas_seconds(sorted(folder.rglob("*_FO_*.zip")))
    print(machine())
    print(f"all symbols, {trades} trades: {ours['all']:.2f} s, {ours['all'] / reading:.2f} of pandas' {reading:.1f} s")
    print(f"1,000 NIFTY variants: {ours['sweep']:.2f} ms each")
    if peer:
        with tempfile.TemporaryDirectory() as scratch, nsevol.open(home) as market:
            market.sql(_ROWS).to_parquet(rows := Path(scratch, "rows.parquet"))
            printed = subprocess.run([peer, "-c", _PEER, rows], stdout=subprocess.PIPE, text=True, check=True).stdout
        every, count, nifty, _ = map(float, printed.split())
        print(f"optopsy on all symbols, {count:.0f} trades: {every:.2f} s, {every / ours['all']:.1f} times as long")
        print(f"optopsy on NIFTY: {1000 * nifty:.0f} ms, {1000 * nifty / ours['sweep']:.0f} times as long as a variant")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), next(iter(sys.argv[3:]), None))
