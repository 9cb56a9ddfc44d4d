"""A run with nothing new, against merely importing DuckDB and pandas: python -m benchmarks.idle_run HOME"""

import subprocess
import sys
from pathlib import Path
from statistics import median

from benchmarks.timing import command_cost, machine, seconds_of


def main(home: Path, rounds: int = 11) -> None:
    command_cost("run", "--offline", "--home", home)  # in case there is something new
    ratios = []
    print(machine())
    for _ in range(rounds):
        yardstick = seconds_of(lambda: subprocess.run([sys.executable, "-c", "import duckdb, pandas"], check=True))
        seconds = command_cost("run", "--offline", "--home", home).seconds
        ratios.append(seconds / yardstick)
        print(f"importing {yardstick:.2f} s, the run {seconds:.2f} s: {ratios[-1]:.1f} times")
    print(f"median: {median(ratios):.1f} times")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
