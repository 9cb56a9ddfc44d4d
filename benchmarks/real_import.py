"""A whole import against pandas merely reading its F&O zips: python -m benchmarks.real_import FOLDER"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.timing import command_cost, machine, pandas_seconds


def main(folder: Path, rounds: int = 7) -> None:
    zips = sorted([*folder.rglob("*_FO_*.zip"), *folder.rglob("fo*bhav.csv.zip")])
    with tempfile.TemporaryDirectory() as home:
        command_cost("import", zips[0], "--home", home)  # compiles the kernels
    ratios = []
    print(f"{len(zips)} zips; {machine()}")
    for _ in range(rounds):
        before = pandas_seconds(zips)
        with tempfile.TemporaryDirectory() as home:
            cost = command_cost("import", folder, "--home", home)
        yardstick = (before + pandas_seconds(zips)) / 2
        ratios.append(cost.seconds / yardstick)
        print(
            f"pandas {yardstick:.1f} s, import {cost.seconds:.1f} s and {cost.megabytes:,.0f} MB: "
            f"{ratios[-1]:.1f} times"
        )
    print(f"median: {median(ratios):.1f} times")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
