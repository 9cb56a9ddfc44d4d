"""Building and reading homes."""

import re
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

import pipelines
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.common.workers import Workers
from pipelines.run import publication
from pipelines.run.build import build as build_tables
from pipelines.run.build import build_up_to
from pipelines.sources.import_flags import Hints
from pipelines.stages.files.importing import take_in
from pipelines.stages.lineage import step_of, steps_needed_for
from pipelines.warehouse.connection import attach
from pipelines.warehouse.lock import run_lock
from pipelines.warehouse.schema import declared_tables
from pipelines.warehouse.store import open_warehouse, start_afresh
from tests.support.samples import UDIFF_HEADER, udiff_row, write

ROOT = Path(__file__).parents[2]
EXPECTED = ROOT / "tests" / "expected"
CASES = ROOT / "tests" / "cases"
# These record how the files came, which may differ between homes that hold the same data.
BOOKKEEPING = {"source_files", "set_aside_rows", "trading_days", "data_warnings", "schema_migrations"}


@cache
def _empty_draft():
    """Creating the tables is a good part of a small build."""
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder))
        home.work.mkdir()
        start_afresh(home)
        return home.draft.read_bytes()


@dataclass(frozen=True)
class PartlyBuilt(Home):
    """A home whose draft holds the tables of only these steps. Nothing is published, so commands cannot read it."""

    steps: frozenset[str]

    def has_built(self, table):
        return step_of(table) in self.steps


def build(root, *paths, up_to=None, force=False, **hints):
    """What `nsevol import` does, without Dagster's start-up.

    `up_to` names a table, or lists several. Only those are then computed, with the tables from which they come.
    """
    home = Home(root.root if isinstance(root, Home) else root)
    settings = load_settings(home)
    if not (home.warehouse.exists() or home.draft.exists()):
        home.draft.parent.mkdir(parents=True, exist_ok=True)
        home.draft.write_bytes(_empty_draft())
    with run_lock(home), Workers(home, settings.cluster.scheduler) as workers:
        if paths:
            take_in(home, workers, list(paths), Hints(**hints), force=force)
        if up_to is None:
            build_tables(home, settings)
            return home
        tables = [up_to] if isinstance(up_to, str) else up_to
        with open_warehouse(home) as warehouse:
            warehouse.start_draft()
            build_up_to(warehouse, workers, settings, tables)
    return PartlyBuilt(home.root, steps_needed_for(tables))


def futures_home(folder, days, *others):
    lines = (udiff_row(day, expiry=expiry, close=close, spot=close) for day, expiry, close in days)
    return build(folder / "home", write(folder, "fo.csv", UDIFF_HEADER + "".join(lines)), *others)


def frozen_home(version, folder):
    with tarfile.open(ROOT / "tests" / "release" / f"home-{version}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it from 3.11.4.
        archive.extractall(folder)
    return Home(folder / "home")


def with_a_spare(root):
    """A copy of a home does not trust its spare. This publishes it once more, so that its next draft is recycled."""
    home = root if isinstance(root, Home) else Home(root)
    with open_warehouse(home) as warehouse:
        warehouse.start_draft()
        publication.publish(warehouse, publication.audit(warehouse))
    assert home.spare.exists() or sys.platform != "linux"
    return home


def _connect(home, query):
    """A table that was not built is empty, and a test that looked at it could pass by mistake."""
    if not isinstance(home, PartlyBuilt):
        return pipelines.connect(home.root)
    named = set(re.findall(r"(?:from|join) ([\w.]+)", query)) & declared_tables().keys()
    assert all(map(home.has_built, named)), f"Give build(up_to=...) each of {sorted(named)}."
    return attach(home.draft, read_only=True)


def frame(home, query, *parameters):
    with _connect(home, query) as connection:
        return connection.execute(query, parameters).df()


def rows(home, query, *parameters):
    with _connect(home, query) as connection:
        return connection.execute(query, parameters).fetchall()


def value(home, query, *parameters):
    [(only,)] = rows(home, query, *parameters)
    return only


def assert_same_tables(home, other, where="true", tables=None):
    """To the last bit. A home that is partly built is compared on the tables that it has."""
    if tables is None:
        tables = [name for name in declared_tables() if "." not in name and name not in BOOKKEEPING]
        if isinstance(home, PartlyBuilt):
            tables = list(filter(home.has_built, tables))
    assert tables
    digests = " union all ".join(
        f"select '{table}', count(*), sum(hash(*columns(*))) from {table} where {where}" for table in tables
    )
    with _connect(home, digests) as ours, _connect(other, digests) as theirs:
        differing = set(ours.execute(digests).fetchall()) - set(theirs.execute(digests).fetchall())
        for table, *_ in differing:  # Frames show the difference.
            both = (each.execute(f"from {table} where {where} order by all").df() for each in (ours, theirs))
            pd.testing.assert_frame_equal(*both, check_exact=True, obj=table)
