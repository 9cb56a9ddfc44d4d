"""Which symbol a user means."""

import difflib
from datetime import date

import duckdb

from pipelines.common.errors import NsevolError


def listed_symbol(connection: duckdb.DuckDBPyConnection, symbol: str, day: date | None, table: str = "signals") -> str:
    """As NSE spells it. Raises, naming the nearest ones, if the table has no rows for it on that day or on any."""
    wanted = str(symbol).strip().upper()
    on_day = f"where trade_date = '{day}'" if day else ""
    listed = [
        each for (each,) in connection.execute(f"select distinct symbol from {table} {on_day} order by 1").fetchall()
    ]
    if wanted not in listed:
        nearest = ", ".join(difflib.get_close_matches(wanted, listed, n=3, cutoff=0)) or "none"
        raise NsevolError(
            f"{wanted}: {f'no contracts on {day}' if day else 'not loaded'}. The nearest symbols are {nearest}."
        )
    return wanted
