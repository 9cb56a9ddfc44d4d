"""A weekly strategy in Python against pandas' reading: python -m benchmarks.function HOME FOLDER

HOME holds the F&O files of FOLDER, and NIFTY is traded.
"""

import re
import sys
from pathlib import Path

import nsevol
from benchmarks.timing import best_seconds, machine, pandas_seconds


def on_day(day: "nsevol.Day") -> list[str]:
    """It reads the chain and the facts every day, as a careful strategy would."""
    chain, vol = day.chain("weekly"), day.facts.iv_30
    if any(abs(held.delta) > 0.5 for held in day.positions):
        return ["close"]
    return ["-1CE16d/weekly", "-1PE16d/weekly"] if not day.positions and vol and len(chain) else []


def main(home: Path, folder: Path) -> None:
    def run() -> "nsevol.Backtest":
        with nsevol.open(home) as market:
            return market.backtest("NIFTY", on_day)

    result, seconds = run(), best_seconds({"function": run}, rounds=3)["function"]
    reading = pandas_seconds(
        sorted(path for path in folder.rglob("*") if re.search(r"(?i)(^fo|_FO_).*\.(zip|csv)$", path.name))
    )
    print(machine())
    print(
        f"{len(result.equity)} days, {result.summary.trades} trades: {seconds:.2f} s, {seconds / reading:.2f} "
        f"of pandas' {reading:.1f} s"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
