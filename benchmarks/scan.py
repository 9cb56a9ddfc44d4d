"""A scan of two strategies as a whole process, against pandas' reading: python -m benchmarks.scan HOME FOLDER

HOME holds the F&O zips of FOLDER.
"""

import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.timing import best_seconds, machine, pandas_seconds


def main(home: Path, folder: Path) -> None:
    words = [sys.executable, "-m", "nsevol", "scan", "all", "short-strangle", "iron-condor", "--home", str(home)]
    forms = {"the top 20": words, "every row": [*words, "--format", "json"]}
    ours = best_seconds(
        {name: partial(subprocess.run, each, capture_output=True, check=True) for name, each in forms.items()}, rounds=3
    )
    reading = pandas_seconds(sorted(folder.rglob("*_FO_*.zip")))
    print(machine())
    for name, seconds in ours.items():
        print(f"{name}: {seconds:.2f} s, {seconds / reading:.2f} of pandas' {reading:.1f} s")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
