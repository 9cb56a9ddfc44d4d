"""Errors as the libraries really raise them, and what a command makes of each."""

from pathlib import Path

import duckdb
import pytest

from pipelines.warehouse.error_causes import explain, is_data_error, is_interrupt


def raised_by(query):
    with duckdb.connect() as connection, pytest.raises(duckdb.Error) as raised:
        connection.execute(query).fetchall()
    return raised.value


def test_duckdb_running_out_of_memory_points_to_the_setting():
    error = raised_by("set memory_limit = '10MB'; set temp_directory = ''; select list(range) from range(1e8::bigint)")
    assert "`memory_limit`" in explain(error) and not is_data_error(error)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_called_that():
    with pytest.raises(OSError) as raised:
        Path("/dev/full").write_bytes(b"rows")
    assert explain(raised.value).startswith("The disk is full") and not is_data_error(raised.value)


def test_a_bad_value_is_an_error_of_the_data_and_nothing_else():
    error = raised_by("select 'x'::integer")
    assert (is_data_error(error), is_interrupt(error), explain(error)) == (True, False, None)
