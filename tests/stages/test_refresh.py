"""Steps run side by side, so each must wait for all that it reads, and a failure must stop the rest cleanly."""

import re
import threading
from contextlib import closing

import pytest

from pipelines.common.settings import Settings
from pipelines.engine import refresh
from pipelines.engine.changes import Span
from pipelines.engine.step import Step
from pipelines.stages.lineage import step_of, steps_needed_for
from pipelines.stages.registry import STEPS
from pipelines.warehouse.schema import declared_tables
from pipelines.warehouse.store import Query, Warehouse, open_warehouse
from tests.support.homes import assert_same_tables, build, rows


@pytest.fixture(scope="module")
def warehouse(market_home):
    with closing(Warehouse.for_reading(market_home)) as opened:
        yield opened


@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.table)
def test_a_step_reads_no_table_that_it_does_not_wait_for(step, warehouse, monkeypatch):
    queries = []
    for method in ("frame", "rows"):
        run = getattr(Warehouse, method)
        monkeypatch.setattr(
            Warehouse, method, lambda self, query, run=run, **given: queries.append(query) or run(self, query, **given)
        )
    computed = step.compute(warehouse, Settings(), Span())
    if isinstance(computed, Query):
        queries.append(computed.text)
    named = set(re.findall(r"(?:from |join |\(')([\w.]+)", re.sub(r"--.*", "", "\n".join(queries))))
    assert named
    assert {step_of(table) for table in named & declared_tables().keys()} <= steps_needed_for([step.table])


def test_a_build_stops_at_its_table_publishes_nothing_and_is_carried_on_by_the_next(july_2024, july_home, tmp_path):
    home = build(tmp_path, july_2024 / "content", up_to="implied_vol")
    assert_same_tables(home, july_home)
    with open_warehouse(home) as warehouse:
        computed = {step for (step,) in warehouse.rows("select step from staging.steps")}
    assert computed == {
        *("rate_quotes", "rates", "option_chains"),
        *("former_symbols", "contract_adjustments", "corporate_events", "implied_vol"),
        *("trading_days", "underlying_prices", "underlyings", "expiry_series", "daily_returns"),
    }
    assert not home.warehouse.exists()
    with pytest.raises(AssertionError, match="up_to"):
        rows(home, "from signals")
    assert_same_tables(build(home), july_home)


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
