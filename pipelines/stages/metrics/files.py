"""The queries as they stand in the home."""

import os
import re
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import NamedTuple

from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.sources.parsing.sheets import as_utf8
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.unpack import is_clutter
from pipelines.stages.metrics.syntax import tables_named
from pipelines.warehouse.schema import bare_name, declared_tables

NAME = re.compile(r"[a-z][a-z0-9_]{0,62}")
_OTHER_ASSETS = ("bhavcopy", "option_chains", "warehouse", "report", "alerts", "fresh", "inserted", "symbol_days")


class Metric(NamedTuple):
    name: str
    query: str
    problem: str | None = None  # why it cannot be run at all

    def reads(self, tables: Iterable[str]) -> list[str]:
        """Those among them that its query names."""
        named = tables_named(self.query)
        return [table for table in tables if table in named and table != self.name]


class UnreadableFolder(NsevolError):
    pass


def metrics_for_graph(home: Home) -> list[Metric]:
    """Dagster must load even if the folder cannot be read. The run says so."""
    try:
        return read_metrics(home)
    except UnreadableFolder:
        return []


def read_metrics(home: Home) -> list[Metric]:
    """Each after the metrics that it reads."""
    taken = {*map(bare_name, declared_tables()), *_OTHER_ASSETS}
    found: dict[str, Metric] = {}
    for path in _query_files(home):
        if not is_clutter(path.name) and not path.name.startswith("."):
            metric = _read_metric(path, taken | found.keys())
            found[metric.name] = metric
    while True:
        graph = {name: [] if metric.problem else metric.reads(found) for name, metric in found.items()}
        try:
            return [found[name] for name in TopologicalSorter(graph).static_order()]
        except CycleError as error:
            circle = f"it is in a circle of metrics that read one another: {', '.join(error.args[1][1:])}"
            found |= {name: found[name]._replace(problem=circle) for name in error.args[1]}


def _read_metric(path: Path, taken: set[str]) -> Metric:
    name = path.stem.lower()
    try:
        query = as_utf8(path.read_bytes()).decode()
    except (OSError, Rejected, Skipped):
        return Metric(name, "", problem="it cannot be read as text. Check the file and its permissions")
    if not NAME.fullmatch(name) or name in taken:
        problem = "its name is taken, or is not of letters, digits and underscores. Rename the file"
        return Metric(path.stem, query, problem=problem)
    return Metric(name, query)


def _query_files(home: Home) -> list[Path]:
    if not os.path.lexists(home.metrics):
        return []
    try:  # glob would take a folder that it cannot read for an empty one.
        return sorted(path for path in home.metrics.iterdir() if path.suffix.lower() == ".sql")
    except OSError as error:
        raise UnreadableFolder(
            f"{home.metrics}: cannot be read ({error.strerror}), so the metrics' tables stay as they were and lack any "
            "new day. Make it a folder that can be read."
        ) from None
