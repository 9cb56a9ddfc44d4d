"""A home: the folder that holds one warehouse, its raw files and its settings."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pipelines.common.disk import passing_folder
from pipelines.common.errors import UsageError

SIMULATED_MARKER = "_simulated"


@dataclass(frozen=True)
class Home:
    root: Path

    @property
    def raw(self) -> Path:
        return self.root / "raw"

    @property
    def withdrawn(self) -> Path:
        """Files that were taken out of raw/, and that no run may bring back."""
        return self.root / "withdrawn"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def settings(self) -> Path:
        return self.root / "nsevol.toml"

    @property
    def positions(self) -> Path:
        """The user's own book, which is only ever read."""
        return self.root / "positions.csv"

    @property
    def rules(self) -> Path:
        """The user's own trading rules, which are only ever read."""
        return self.root / "rules.toml"

    @property
    def metrics(self) -> Path:
        """The user's own daily metrics, a query in each file."""
        return self.root / "metrics"

    @property
    def inbox(self) -> Path:
        """Files that are dropped here are imported by the next run, and stay."""
        return self.root / "inbox"

    @property
    def inbox_seen(self) -> Path:
        return self.root / "inbox_seen.json"

    @property
    def alerts_sent(self) -> Path:
        return self.root / "alerts_sent.json"

    @property
    def work(self) -> Path:
        """It may be deleted whenever no run is under way."""
        return self.root / "work"

    @property
    def scratch(self) -> Path:
        """For files in the making. Emptied when a run publishes."""
        return self.work / "scratch"

    @property
    def draft(self) -> Path:
        # DuckDB cannot write to a path with a question mark, which it takes for part of a URL.
        is_unwritable = "?" in str(self.root).removeprefix("\\\\?")
        return (_stand_in(self.root) if is_unwritable else self.work) / "draft.duckdb"

    @property
    def spare(self) -> Path:
        return self.work / "spare.duckdb"

    @property
    def spare_ledger(self) -> Path:
        return self.work / "spare.json"

    @property
    def failed_draft(self) -> Path:
        return self.work / "failed.duckdb"

    @property
    def failed_checks(self) -> Path:
        return self.work / "failed_checks.txt"

    @property
    def last_error(self) -> Path:
        """Why the last run failed."""
        return self.work / "last_error.txt"

    @property
    def unfinished_run(self) -> Path:
        """It exists while a run is under way, and after one that was killed."""
        return self.work / "unfinished_run.txt"

    @property
    def lock(self) -> Path:
        return self.root / "run.lock"

    @property
    def dagster(self) -> Path:
        return self.root / "dagster"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def latest_report(self) -> Path:
        return self.reports / "latest.html"

    @property
    def latest_orders(self) -> Path:
        return self.reports / "orders.json"

    @property
    def report_origins(self) -> Path:
        """What latest.html was made from."""
        return self.work / "report.json"

    @property
    def simulated_marker(self) -> Path:
        """Lives in raw/, so that a copy of the simulated files is still known for what it is."""
        return self.raw / SIMULATED_MARKER

    @property
    def is_simulated(self) -> bool:
        return self.simulated_marker.exists()

    def refuse_to_overwrite(self, output: Path) -> None:
        """Raise if writing a result there would destroy something of the home's own."""
        target = output.resolve()
        protected = (
            self.warehouse,
            self.settings,
            self.positions,
            self.rules,
            self.metrics,
            self.alerts_sent,
            self.inbox_seen,
            self.lock,
            self.raw,
            self.withdrawn,
            self.work,
            self.dagster,
        )
        is_protected = any(target.is_relative_to(path.resolve()) for path in protected)
        if is_protected or target.name.startswith(self.warehouse.name):
            raise UsageError(f"{output}: belongs to the warehouse. Choose another place for the output.")


@cache
def _stand_in(root: Path) -> Path:
    return passing_folder()


def find_home(given: str | os.PathLike[str] | None = None, default: str = "data") -> Home:
    """The given folder, else NSEVOL_HOME, else the default."""
    return Home(Path(given or os.environ.get("NSEVOL_HOME") or default).expanduser().resolve())
