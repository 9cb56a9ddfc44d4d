"""The report as the last step of a run, and on request."""

from datetime import date
from pathlib import Path

from pipelines.home import Home
from pipelines.report.pages import write_report
from pipelines.settings import load_settings
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.loaded import loaded_day


def report_on(home: Home, day: date | None, output: Path | None) -> Path:
    """Write a day's report from the published warehouse, by default to HOME/reports/DATE.html."""
    if output:
        home.refuse_to_overwrite(output)
    with open_published(home) as connection:
        day = loaded_day(connection, day)
        path = output or home.reports / f"{day}.html"
        write_report(connection, day, load_settings(home).signals, path, is_simulated=home.is_simulated)
    return path


def refresh_latest(home: Home) -> Path | None:
    """Keep one file current, since a new one each evening would fill the disk. None if there is no day to report."""
    path = home.latest_report
    if path.exists() and path.stat().st_mtime_ns >= home.warehouse.stat().st_mtime_ns:
        return path
    with open_published(home) as connection:
        has_days = connection.execute("from trading_days where status = 'loaded'").fetchone()
    return report_on(home, None, path) if has_days else None
