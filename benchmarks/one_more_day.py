"""Adding a folder's last file to a home of all the others: python -m benchmarks.one_more_day FOLDER"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.timing import command_cost, machine, seconds_of

_LOAD_LIBRARIES = [sys.executable, "-c", "import dagster, duckdb, numba, pandas"]


def main(folder: Path, rounds: int = 7) -> None:
    *earlier, last = sorted(folder.rglob("fo*bhav.csv.zip")) + sorted(folder.rglob("*_FO_*.zip"))
    ratios = []
    print(f"{last.name} after {len(earlier)} files; {machine()}")
    with tempfile.TemporaryDirectory() as scratch:
        before = Path(scratch, "before")
        command_cost("import", *earlier, "--home", before)
        for _ in range(rounds):
            home = shutil.copytree(before, Path(scratch, "home"))
            yardstick = seconds_of(lambda: subprocess.run(_LOAD_LIBRARIES, check=True))
            seconds = command_cost("import", last, "--home", home).seconds
            shutil.rmtree(home)
            ratios.append(seconds / yardstick)
            print(f"loading the libraries {yardstick:.2f} s, the day {seconds:.2f} s: {ratios[-1]:.1f} times")
    print(f"median: {median(ratios):.1f} times")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
