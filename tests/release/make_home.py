"""Freezes a small simulated home in today's format: python -m tests.release.make_home

Run it for each new format version. The homes of released versions are never made again.
"""

import shutil
import tarfile
import tempfile
from datetime import date
from pathlib import Path

from pipelines.simulate.files import write_market
from pipelines.simulate.market import simulate_market
from pipelines.warehouse.schema import migrations
from tests.support.homes import build
from tests.support.samples import write


def anonymous(entry):
    entry.uid, entry.gid, entry.uname, entry.gname, entry.mtime = 0, 0, "", "", 0
    return entry


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        files, root = Path(temporary, "files"), Path(temporary, "home")
        write_market(
            simulate_market(days=34, symbols=2, strikes_per_expiry=7, first_day=date(2024, 6, 12)), files, by_month=True
        )
        write(root, "nsevol.toml", "[signals]\nmin_contracts = 100000\n")
        home = build(root, files)
        build(
            home,
            write(Path(temporary), "export.csv", "date,close\n01/07/2024,10\n02/07/2024,11\n"),
            symbol="NAMED",
            date_order="dmy",
        )
        home.simulated_marker.touch()
        shutil.rmtree(home.work)
        with tarfile.open(Path(__file__).with_name(f"home-{max(migrations())}.tar.xz"), "x:xz") as archive:
            archive.add(root, "home", filter=anonymous)
