"""What is inserted arrives whole and in order, however it is divided."""

import os
from datetime import date

import duckdb
import numpy as np
import pyarrow as pa
import pytest

import pipelines
from pipelines.common.home import Home
from pipelines.stages.chains.columns import as_table, coded
from pipelines.warehouse.error_causes import explain, is_data_error
from pipelines.warehouse.store import open_warehouse
from tests.support.homes import build, rows, value
from tests.support.processes import nsevol


def test_pieces_with_their_own_labels_keep_them_across_row_groups(tmp_path):
    random = np.random.default_rng(1)
    pieces, labels, numbers = [], [], []
    for size in (100_001, 0, 7, 150_003):
        names, codes = random.permutation(["A", "B", "C", str(size)]), random.integers(4, size=size)
        values = random.choice([1.5, -2.0, np.nan, np.inf], 2 * size)[::2]
        pieces.append(as_table({"label": coded(codes, names.tolist()), "number": values}))
        labels += names[codes].tolist()
        numbers += [value if np.isfinite(value) else None for value in values.tolist()]
    with open_warehouse(Home(tmp_path)) as warehouse, warehouse.transaction():
        warehouse.rows("create table example (number double, label varchar)")
        warehouse.insert("example", pa.concat_tables(pieces))
        assert warehouse.rows("select label, number from example") == list(zip(labels, numbers, strict=True))


def test_memory_that_runs_out_on_the_way_in_is_no_fault_of_the_rows(tmp_path, monkeypatch):
    def without_memory(_):
        raise pa.ArrowMemoryError("malloc of size 983040 failed")

    monkeypatch.setattr(pa, "concat_batches", without_memory)
    with open_warehouse(Home(tmp_path)) as warehouse, pytest.raises(duckdb.Error) as raised, warehouse.transaction():
        warehouse.insert("ban_list", pa.table({"trade_date": [date(2024, 7, 1)], "symbol": ["A"]}))
    assert not is_data_error(raised.value) and "ran out of memory" in explain(raised.value)


@pytest.mark.slow
def test_a_users_table_lasts_until_a_rebuild_and_is_safe_in_a_file_beside(july_2024, tmp_path):
    home = build(tmp_path, july_2024 / "content" / "fo")
    home.warehouse.chmod(0o644)
    with duckdb.connect(home.warehouse) as connection:
        connection.execute("create table mine as select 1 as x")
    with duckdb.connect(tmp_path / "mine.duckdb") as own:
        own.execute(f"attach '{home.warehouse}' as nse (read_only); create table notes as from nse.signals")
        assert value(build(home, july_2024 / "rates.csv"), "select x from mine") == 1
    assert nsevol(home, "run", "--offline", "--rebuild").returncode == 0
    assert rows(home, "from duckdb_tables() where table_name = 'mine'") == []


def test_a_query_spills_elsewhere_and_a_run_takes_its_memory_limit(copied_home):
    with pipelines.connect(copied_home.root) as connection:
        [(folder,)] = connection.execute("select current_setting('temp_directory')").fetchall()
    assert os.path.isabs(folder) and not folder.startswith(os.getcwd())  # noqa: PTH109, PTH117
    copied_home.settings.write_text('[run]\nmemory_limit = "2GiB"\n')
    with open_warehouse(copied_home) as warehouse:
        assert warehouse.value("select current_setting('memory_limit')") == "2.0 GiB"
