"""What is inserted arrives whole and in order, however it is divided."""

from datetime import date

import duckdb
import numpy as np
import pyarrow as pa
import pytest

from pipelines.cli.failures import explain
from pipelines.home import Home
from pipelines.stages.chains.columns import as_table, coded
from pipelines.warehouse.faults import is_data_error
from pipelines.warehouse.store import open_warehouse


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
