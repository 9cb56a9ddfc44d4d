"""What a command does to a home before its run."""

import shutil

from pipelines.common.home import Home
from pipelines.sources.hashes import forget_hashes
from pipelines.warehouse import spare
from pipelines.warehouse.store import open_warehouse, read_every_block, start_afresh


def prepare_home(home: Home, *, verify: bool = False, rebuild: bool = False) -> None:
    """Hold the home's lock."""
    shutil.rmtree(home.scratch, ignore_errors=True)  # A power cut can leave a stopped run's files half written.
    if verify or rebuild:
        forget_hashes(home)
        spare.discard(home)  # What a failing disk has done to it would not be seen.
    if rebuild:
        start_afresh(home)
    elif verify:
        home.latest_report.unlink(missing_ok=True)
        with open_warehouse(home) as warehouse:
            read_every_block(warehouse)
