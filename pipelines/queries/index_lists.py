"""When the lists of index members became known."""

from datetime import date

import duckdb


def lists_known_from(connection: duckdb.DuckDBPyConnection, index_symbol: str | None = None) -> date | None:
    """The first day that rests on no later list, of one index or of any. None if no such list is loaded."""
    query = """select max(first_date) from (
                   select min(known_date) as first_date from index_members
                   where index_symbol = coalesce(?, index_symbol) group by index_symbol)"""
    known: date | None = connection.execute(query, [index_symbol]).fetchall()[0][0]
    return known
