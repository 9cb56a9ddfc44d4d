"""When latest.html is written again."""

import os
import shutil

from pipelines.common.home import Home
from pipelines.report.daily_report import refresh_latest
from tests.support.homes import build
from tests.support.samples import write


def test_it_follows_the_settings_and_the_warehouse_whatever_the_clock_says(july_home, tmp_path):
    home = Home(shutil.copytree(july_home.root, tmp_path / "home"))
    first, written = refresh_latest(home).read_bytes(), home.latest_report.stat().st_mtime_ns
    assert refresh_latest(home).stat().st_mtime_ns == written
    home.settings.write_text("[costs]\ncommission_per_order = 500\n")
    dearer = refresh_latest(home).read_bytes()
    os.utime(home.latest_report, (4e9, 4e9))
    build(home, write(tmp_path, "rates.csv", "date,rate\n2024-07-22,9\n"))
    assert len({first, dearer, refresh_latest(home).read_bytes()}) == 3
