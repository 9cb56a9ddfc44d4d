import re
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import pipelines
from pipelines.common.errors import NsevolError
from pipelines.engine.changes import DAWN, record_change
from pipelines.engine.checks import all_checks
from pipelines.run import publication
from pipelines.warehouse import schema
from pipelines.warehouse.store import open_warehouse
from tests.support.homes import assert_same_tables, build, rows, value
from tests.support.samples import SAMPLES, write

FIRST_DAY = "trade_date = '2025-01-02'"
BREAKAGES = {
    "unique_keys": "insert into signals from signals limit 1",
    "iv_reprices": f"update options set iv = iv + 1e-5 where {FIRST_DAY}",
    "untraded_has_no_iv": f"update options set volume = 0 where {FIRST_DAY}",
    "nulls_have_reasons": f"update expiries set atm_iv = null where {FIRST_DAY}",
    "vols_are_numbers": "update realized_vol set yang_zhang = 'nan' where status = 'ok'",
    "no_contract_lost": f"delete from futures where {FIRST_DAY}",
}


def change_in_place(home, statement):
    home.warehouse.chmod(0o644)
    with duckdb.connect(home.warehouse) as connection:
        connection.execute(statement)


@pytest.fixture
def new_file(tmp_path):
    return write(tmp_path, "lots.csv", SAMPLES["market_lots"])


@pytest.mark.parametrize("name", [check.name for check in all_checks() if check.is_blocking])
def test_each_broken_invariant_blocks_publication(name, copied_home):
    published = copied_home.warehouse.read_bytes()
    with open_warehouse(copied_home) as warehouse:
        with warehouse.transaction():
            warehouse.rows(BREAKAGES[name])
            record_change(warehouse, re.search(r"(?:into|update|from) (\w+)", BREAKAGES[name])[1], DAWN)
        with pytest.raises(NsevolError, match=f"Check {name} failed"):
            publication.publish(warehouse, publication.audit(warehouse))
    assert copied_home.warehouse.read_bytes() == published
    assert name in copied_home.failed_checks.read_text()
    assert not build(copied_home).failed_checks.exists()


def test_a_rename_of_decades_ago_has_only_the_changed_days_checked(copied_home, market, monkeypatch):
    firsts = set()
    monkeypatch.setattr(publication, "run_blocking", lambda _, __, spans, since: firsts.add(spans[0].first) or [])
    with open_warehouse(copied_home) as warehouse:
        with warehouse.transaction():
            record_change(warehouse, "former_symbols", DAWN)
            record_change(warehouse, "signals", market.days[-1])
        publication.audit(warehouse)
    assert firsts == {market.days[-1]}


def test_a_half_updated_draft_catches_up_before_it_is_published(copied_home, market_home):
    with open_warehouse(copied_home) as warehouse, warehouse.transaction():
        warehouse.rows("update signals set rv_30 = 9")
        record_change(warehouse, "realized_vol", DAWN)
    assert_same_tables(build(copied_home), market_home, tables=["signals"])


def test_a_newer_warehouse_is_refused_untouched(copied_home, new_file):
    change_in_place(copied_home, "insert into schema_migrations values (999)")
    before = copied_home.warehouse.read_bytes(), sorted(copied_home.raw.rglob("*"))
    for attempt in (lambda: build(copied_home, new_file), lambda: pipelines.connect(copied_home.root)):
        with pytest.raises(NsevolError, match="version 999 is newer"):
            attempt()
    assert (copied_home.warehouse.read_bytes(), sorted(copied_home.raw.rglob("*"))) == before


def test_a_later_migration_is_applied_to_an_older_warehouse(copied_home, tmp_path, monkeypatch):
    script = write(tmp_path / "999", "add.sql", "alter table rates add column extra integer default 7;")
    known = schema.migrations() | {999: script.parent}
    monkeypatch.setattr(schema, "migrations", lambda: known)
    assert rows(build(copied_home), "select distinct extra from rates") == [(7,)]


def test_every_table_and_column_has_a_comment(market_home):
    for catalog in ("duckdb_tables()", "duckdb_views()", "duckdb_columns()"):
        assert (
            rows(market_home, f"from {catalog} where database_name = 'warehouse' and not internal and comment is null")
            == []
        )


def test_the_file_is_read_only_and_in_a_format_that_older_clients_open(market_home):
    assert market_home.warehouse.stat().st_mode & 0o222 == 0
    assert (
        value(market_home, "select tags['storage_version'] from duckdb_databases() where database_name = 'warehouse'")
        == "v1.4.0+"
    )


def test_connecting_again_sees_a_new_run_while_an_old_connection_keeps_its_view(copied_home, new_file):
    with pipelines.connect(copied_home.root) as notebook:
        assert value(build(copied_home, new_file), "select count(*) from lot_sizes") == 3
        assert notebook.cursor().execute("select count(*) from lot_sizes").fetchall() == [(0,)]


def test_a_stray_log_does_not_spoil_the_new_file(copied_home, new_file):
    copied_home.warehouse.chmod(0o644)
    crash = (
        f"import duckdb, os; c = duckdb.connect({str(copied_home.warehouse)!r}); "
        "c.execute('create table mine as select 1'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", crash], check=True)
    assert Path(f"{copied_home.warehouse}.wal").exists()
    assert value(build(copied_home, new_file), "select count(*) from lot_sizes") == 3
    assert not Path(f"{copied_home.warehouse}.wal").exists()


def test_a_refused_rename_keeps_the_work_and_says_what_to_close(copied_home, new_file, monkeypatch):
    rename = Path.replace

    def as_on_windows(path, target):
        if target == copied_home.warehouse:
            raise PermissionError
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        with pytest.raises(NsevolError, match="close your notebook"):
            build(copied_home, new_file)
    assert copied_home.draft.exists()
    assert value(build(copied_home), "select count(*) from lot_sizes") == 3


def test_a_damaged_draft_is_discarded(copied_home, new_file):
    copied_home.draft.write_bytes(b"half a file")
    assert value(build(copied_home, new_file), "select count(*) from lot_sizes") == 3


def test_a_small_day_and_a_stale_rate_warn_without_blocking(july_2024, tmp_path):
    partial = write(tmp_path, "part.csv", SAMPLES["fo_udiff"].replace("2025-03-14", "2024-07-23"))
    home = build(tmp_path / "home", july_2024 / "content" / "fo", partial)
    assert rows(home, "select check_name from data_warnings where trade_date = '2024-07-23' order by 1") == [
        ("small_day",),
        ("stale_rate",),
    ]
