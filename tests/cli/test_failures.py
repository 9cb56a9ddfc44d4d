import signal
import threading

import duckdb
import pytest

from pipelines.warehouse.error_causes import is_data_error, is_interrupt


def test_whatever_duckdb_raises_on_ctrl_c_is_an_interruption_and_a_bad_value_is_not():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with duckdb.connect() as connection:
            threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
            with pytest.raises(BaseException) as stopped:
                connection.execute("select sum(hash(range)) from range(1e15::bigint)").fetchall()
            connection.interrupt()
    finally:
        signal.signal(signal.SIGINT, earlier)
    with pytest.raises(duckdb.Error) as failed:
        duckdb.connect().execute("select 'x'::integer")
    assert (is_interrupt(stopped.value), is_data_error(stopped.value)) == (True, False)
    assert (is_interrupt(failed.value), is_data_error(failed.value)) == (False, True)
