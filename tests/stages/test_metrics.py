"""The user's own queries as tables."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import duckdb
import pandas as pd
import pytest

import nsevol
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.run.build import build as run
from pipelines.stages.metrics import update
from pipelines.stages.metrics.syntax import window_on_later_rows
from tests.support import processes
from tests.support.homes import CASES, ROOT, build, frozen_home, rows, value
from tests.support.samples import write

[STRETCH] = re.findall(
    r"```sql\n(.*?)```", (ROOT / "docs" / "guide" / "8-own-idea.md").read_text(encoding="utf-8"), re.DOTALL
)
KEYS = "select trade_date, symbol,"
WORKING = {
    "stretch": STRETCH,
    "a_flag": f"{KEYS} iv_stretch > 1.01 as is_stretched, 0 / 0 as nothing from stretch; -- done",
    "commented": (CASES / "metrics" / "commented.sql").read_text(),
    "yield": (CASES / "metrics" / "yield.sql").read_text(),  # Dagster keeps this name and the next two.
    "config": f"{KEYS} twice_iv / 2 as same_iv from yield",
    "signals_unique_keys": f"{KEYS} 1 as always_one from signals",
    "ranked": f"{KEYS} avg(iv_30) over (partition by trade_date) as market_iv from signals",
    "older_name": f"{KEYS} 7 as rv_10 from signals",
}
AHEAD = {
    "tomorrow": f"{KEYS} lead(iv_30) over (partition by symbol order by trade_date) as next_iv from signals",
    "all_time": f"{KEYS} iv_30 / avg(iv_30) over (partition by symbol) as against_all from main.signals",
    "seldom": f"{KEYS} (lead(iv_30) over (partition by symbol order by trade_date) > iv_30 and trade_date = "
    "'2025-01-09') is true as will_rise from signals",
    "unpublished": f"{KEYS} lead(max(close)) over (partition by symbol order by trade_date) as next_close "
    "from bars group by trade_date, symbol",
    "filled_backwards": (CASES / "metrics" / "filled_backwards.sql").read_text(),
    "outcome": f"{KEYS} is_hit as was_hit from signal_outcomes",
    "second_hand": f"{KEYS} next_iv as copied from tomorrow",
}
BROKEN = {
    "typo": (f"{KEYS} iv30 as x from signals", "iv30"),
    "repeats": (f"{KEYS} strike as y from options", "one row for each day and symbol"),
    "keyless": ("select 1 as z", "must return trade_date, symbol"),
    "clash": (f"{KEYS} iv_30 from signals", "iv_30 is taken"),
    "dropper": ("drop table options", "one query"),
    "options": (f"{KEYS} 1 as w from signals", "name is taken"),
    "late": (f"{KEYS} symbol::integer as v from signals", "Could not convert"),
}


@pytest.fixture(scope="module")
def home(market_home, tmp_path_factory):
    home = Home(shutil.copytree(market_home.root, tmp_path_factory.mktemp("metrics") / "home"))
    home.metrics.mkdir()
    for name, query in (WORKING | AHEAD | {name: query for name, (query, _) in BROKEN.items()}).items():
        (home.metrics / f"{name}.sql").write_text(query, encoding="utf-8-sig")
    home.settings.write_text('[[alerts]]\nname = "Stretched"\nwhen = "is_stretched"\n')
    done = processes.nsevol(home, "run", "--offline")
    assert (done.returncode, "typo.sql: it is left out" in done.stderr, "Stretched" in done.stderr) == (0, True, False)
    return home


def test_a_signal_gives_the_same_trades_as_sql_as_a_frame_and_as_a_metric(home):
    with nsevol.open(home.root) as market:
        days = market.panel(["iv_30", "nothing"])
        usual = days.groupby("symbol").iv_30.transform(lambda vols: vols.rolling(20, min_periods=1).mean())
        in_sql = f"(trade_date, symbol) in (select (trade_date, symbol) from ({STRETCH}) where iv_stretch > 1.01)"
        first, *others = (
            market.backtest("all", "short-straddle", when=when, days=3).trades
            for when in ("is_stretched", days[days.iv_30 / usual > 1.01], in_sql)
        )
    for other in others:
        pd.testing.assert_frame_equal(other, first)
    assert len(first) > 10 and days.nothing.isna().all()


def test_one_that_looks_ahead_keeps_its_table_and_is_refused(home):
    assert {name for (name,) in rows(home, "select name from metric_files where looks_ahead is not null")} == set(AHEAD)
    with nsevol.open(home.root) as market:
        for ask in (
            lambda: market.backtest("all", "+FUT", when="next_iv > 0"),
            lambda: market.study("against_all"),
            lambda: market.panel("copied"),
        ):
            with pytest.raises(nsevol.UsageError, match=r"metrics/\w+.sql looks ahead"):
                ask()
        facts = []
        market.backtest("NIFTY", lambda day: facts.append(day.facts))
        assert "iv_stretch" in facts[0] and "next_iv" not in facts[0]
        assert len(market.signals("2025-03-10", where="next_iv > 0")) == 6


def test_a_broken_one_is_named_with_its_cause_and_harms_nothing(home, market_home):
    errors = dict(rows(home, "select name, error from metric_files where error is not null"))
    assert errors.keys() == BROKEN.keys() and all(cause in errors[name] for name, (_, cause) in BROKEN.items())
    assert value(home, "select count(*) from options") == value(market_home, "select count(*) from options")
    assert "typo.sql" in processes.nsevol(home, "status", "--format", "csv").stdout


def test_each_is_an_asset_under_the_tables_that_it_reads(home):
    program = """
import json, os, sys, dagster
from pipelines.definitions import defs
from pipelines.common.home import find_home
from pipelines.orchestration.instance import open_instance
[tables] = [each for each in defs.assets if dagster.AssetKey("stretch") in each.keys]
parents = {name: [key.path[0] for key in tables.asset_deps[dagster.AssetKey(name)]] for name in ("stretch", "a_flag")}
done = [bool(open_instance(find_home()).get_latest_materialization_event(dagster.AssetKey(name))) for name in
("stretch", "typo")]
print(json.dumps([parents, done]))"""
    printed = subprocess.run(
        [sys.executable, "-c", program],
        env=os.environ | {"NSEVOL_HOME": str(home.root)},
        capture_output=True,
        check=True,
    )
    assert json.loads(printed.stdout) == [{"stretch": ["signals"], "a_flag": ["stretch"]}, [True, False]]


def test_it_follows_new_days_and_goes_with_its_file(july_2024, tmp_path, monkeypatch):
    home, files = Home(tmp_path), sorted((july_2024 / "content").rglob("*_FO_*"))
    home.metrics.mkdir()
    (home.metrics / "stretch.sql").write_text(STRETCH)
    for some in (files[:2], files[2:3]):
        build(home, *some)
        assert value(home, "select count(*) from stretch") == value(home, "select count(*) from signals")
    published = home.warehouse.stat().st_mtime_ns
    assert build(home).warehouse.stat().st_mtime_ns == published
    monkeypatch.setattr(update, "_MOST_SECONDS", 0.3)
    (home.metrics / "stretch.sql").rename(home.metrics / "slow.sql").write_text(
        f"{KEYS} (select sum(hash(i)) from range(10000000000000) t(i)) as u from signals"
    )
    assert rows(build(home), "select name, error from metric_files") == [("slow", "it took over 0.3 seconds")]
    assert not rows(home, "from duckdb_tables() where table_name in ('stretch', 'slow')")


def test_a_column_keeps_a_name_that_nsevol_came_to_use_later(home):
    with nsevol.open(home.root) as market:
        assert set(market.panel("rv_10").rv_10) == {7} and len(market.signals(where="rv_10 = 7")) == 6


@pytest.mark.parametrize(
    ("window", "looks_ahead"),
    [
        ("avg(x) over (partition by symbol order by trade_date rows between 2 preceding and 2 following)", True),
        ("avg(x) over (partition by symbol order by trade_date desc rows 3 preceding)", True),
        ("max(x) over (partition by symbol)", True),
        ("lag(x) over (order by trade_date desc)", True),
        ("avg(x) over (partition by symbol order by trade_date rows 3 preceding)", False),
        ("avg(x) over (partition by symbol order by trade_date desc rows between current row and 3 following)", False),
        ("lead(x) over (partition by trade_date, symbol order by strike)", False),
        ("lead(x) over (partition by symbol order by trade_date desc)", False),
        ("lead(trade_date) over (partition by symbol order by trade_date)", False),
    ],
)
def test_a_window_on_later_days_is_seen_in_the_query(window, looks_ahead):
    assert bool(window_on_later_rows(f"with own as (select {window} from signals) from own")) == looks_ahead


@pytest.fixture
def small(july_home, tmp_path):
    return Home(shutil.copytree(july_home.root, tmp_path / "home"))


def test_one_that_failed_for_a_passing_reason_is_tried_again(small, tmp_path):
    write(small.metrics, "mine.sql", f"{KEYS} weight from signals, read_csv('{tmp_path / 'weights.csv'}')")
    assert "No files found" in value(build(small), "select error from metric_files")
    write(tmp_path, "weights.csv", "weight\n2\n")
    assert value(build(small), "select max(weight) from mine") == 2


def test_a_folder_that_cannot_be_read_keeps_its_tables_and_fails_the_run(small):
    write(small.metrics, "stretch.sql", STRETCH)
    count = value(build(small), "select count(*) from stretch")
    shutil.rmtree(small.metrics)
    small.metrics.write_text("no folder")
    [problem] = run(small, load_settings(small)).problems
    assert "metrics: cannot be read" in problem and value(small, "select count(*) from stretch") == count


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_stops_a_run_while_a_metric_is_computed(name, small):
    write(small.metrics, "slow.sql", f"{KEYS} (select sum(hash(i)) from range(10000000000000) t(i)) as u from signals")
    process = processes.start(small, "run", "--offline")
    while not small.draft.exists() and process.poll() is None:
        time.sleep(0.05)
    time.sleep(1)
    process.send_signal(getattr(signal, name))
    assert processes.finish(process, timeout=60).returncode != 0
    assert "stopped by Ctrl-C or by a signal" in small.last_error.read_text()


def test_a_metric_that_has_the_name_of_a_later_table_does_not_stop_the_upgrade(tmp_path):
    home = frozen_home(3, tmp_path)
    home.warehouse.chmod(0o644)
    with duckdb.connect(home.warehouse) as connection:
        connection.execute("create table continuous_futures as select 1 as mine")
    assert rows(build(home), "from own_continuous_futures") == [(1,)]
    assert value(home, "select count(log_return) from continuous_futures") > 0
