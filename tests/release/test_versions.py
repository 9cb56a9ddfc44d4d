"""A table whose rows change must get a new version, or users' homes would keep the old rows.

Each step is run on the tables that a release stored. So it is judged by its own change alone, and not by its parents'.
"""

import pandas as pd
import pytest

import analytics
from pipelines.common.settings import load_settings
from pipelines.common.versions import VERSIONS
from pipelines.common.workers import Workers
from pipelines.engine.changes import DAWN, HORIZON, Span
from pipelines.run import build as pipeline
from pipelines.stages.chains.day import TABLES as CHAIN_TABLES
from pipelines.stages.chains.update import invalidate, update_chains
from pipelines.stages.expiry_series import label_expiries
from pipelines.stages.files.catalog import update_catalog
from pipelines.stages.registry import STEPS
from pipelines.warehouse.schema import migrations
from pipelines.warehouse.store import open_warehouse
from tests.support.homes import frozen_home

STAGED = [
    f"staging.{name}"
    for name in ("bars", "rates", "events", "lots", "holidays", "bans", "participants", "margin_vols", "members")
] + ["staging.exposures"]


def contents(warehouse, table):
    return warehouse.frame(f"select columns(lambda name: name <> 'part_id') from {table} order by all")


def differs(stored, fresh):
    try:  # Processors differ in the last bits, and a fitted smile magnifies that.
        pd.testing.assert_frame_equal(stored, fresh, rtol=1e-5, atol=1e-7)
    except AssertionError:
        return True
    return False


def changed_without_a_new_version(home):
    settings, changed = load_settings(home), set()
    with open_warehouse(home) as warehouse, Workers(home) as workers:
        warehouse.start_draft()
        fingerprints = warehouse.rows("select step, fingerprint from staging.steps")
        # Format 2 stored no versions. All of its tables count as version 1. A table that it lacked is computed anyway.
        stored = {step: int(text.partition(":")[0]) if ":" in text else 1 for step, text in fingerprints}
        stored = {"bhavcopy": 1, "option_chains": 1} | stored
        for step in STEPS:
            warehouse.rows(f"create or replace temp table fresh as from {step.table} limit 0")
            warehouse.insert("fresh", step.compute(warehouse, settings, Span()))
            if differs(contents(warehouse, step.table), contents(warehouse, "fresh")):
                changed.add(step.table)
        before = {table: contents(warehouse, table) for table in (*STAGED, *CHAIN_TABLES)}
        warehouse.rows("update staging.parts set file_key = 'outdated ' || file_key")
        catalog = update_catalog(warehouse, workers)
        invalidate(warehouse, DAWN, HORIZON)
        update_chains(warehouse, workers, settings, catalog.raw.files)
        label_expiries(warehouse, Span())
        for table, rows in before.items():
            if differs(rows, contents(warehouse, table)):
                changed.add("bhavcopy" if table in STAGED else "option_chains")
    return {table for table in changed if VERSIONS[table] == stored.get(table)}


@pytest.mark.parametrize("format_version", list(migrations())[1:])
def test_every_table_whose_rows_have_changed_has_a_new_version(format_version, tmp_path):
    changed = changed_without_a_new_version(frozen_home(format_version, tmp_path))
    assert changed == set(), "Raise these tables' versions in pipelines/common/versions.py."


def test_a_changed_method_is_noticed(tmp_path, monkeypatch):
    def of_higher_vols(iv, *rest, signal=analytics.signal, **named):
        return signal(1.01 * iv, *rest, **named)

    monkeypatch.setattr(analytics, "signal", of_higher_vols)
    assert changed_without_a_new_version(frozen_home(max(migrations()), tmp_path)) == {"signals"}


def test_a_new_version_computes_that_table_again_and_no_other(copied_home, monkeypatch):
    monkeypatch.setitem(VERSIONS, "vol_cones", VERSIONS["vol_cones"] + 1)
    built = pipeline.build(copied_home, load_settings(copied_home))
    assert (list(built.seconds), built.chain_days) == (["vol_cones"], [])
