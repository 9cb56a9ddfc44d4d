"""Steps run side by side, so each must wait for all that it reads, and a failure must stop the rest cleanly."""

import re
import threading

import pytest

from pipelines.common.settings import Settings
from pipelines.engine import refresh
from pipelines.engine.changes import Span
from pipelines.engine.step import Step
from pipelines.stages.registry import AFTER_CHAINS, BEFORE_CHAINS
from pipelines.warehouse.store import Warehouse, open_warehouse
from tests.support.homes import assert_same_tables, build


def waits_for(step, steps):
    parents = [other for other in steps if other.table in step.inputs]
    return {step.table}.union(*(waits_for(parent, steps) for parent in parents))


@pytest.mark.parametrize("steps", [BEFORE_CHAINS, AFTER_CHAINS], ids=["before chains", "after chains"])
def test_a_step_reads_no_table_that_it_does_not_wait_for(steps, copied_home, monkeypatch):
    queries = []
    for method in ("frame", "arrow", "rows"):
        run = getattr(Warehouse, method)
        monkeypatch.setattr(
            Warehouse, method, lambda self, query, run=run, **given: queries.append(query) or run(self, query, **given)
        )
    with open_warehouse(copied_home) as warehouse:
        for step in steps:
            queries.clear()
            step.compute(warehouse, Settings(), Span())
            named = set(re.findall(r"(?:from |join |\(')(\w+)", re.sub(r"--.*", "", "\n".join(queries))))
            assert named
            assert named & {other.table for other in steps} <= waits_for(step, steps), step.table


def test_a_failed_step_cancels_the_one_beside_it_and_the_next_run_ends_well(copied_home, market_home, monkeypatch):
    monkeypatch.setattr(refresh, "_STEPS_AT_ONCE", 2)
    is_under_way = threading.Event()

    def endless(warehouse, settings, span):
        warehouse.rows("delete from vol_cones")
        is_under_way.set()
        while True:
            warehouse.rows("select sum(hash(range)) from range(1e7::bigint)")

    def failing(warehouse, settings, span):
        assert is_under_way.wait(60)
        raise MemoryError  # which leaving rows out would not mend

    # Other sections than their own give them another fingerprint, so both are stale.
    steps = [Step("vol_cones", endless, ("expiries",), ("nse",)), Step("vol_surface", failing, ("expiries",), ("nse",))]
    with open_warehouse(copied_home) as warehouse, pytest.raises(MemoryError):
        refresh.refresh(warehouse, Settings(), steps)
    assert_same_tables(build(copied_home), market_home, tables=["vol_cones", "vol_surface"])
