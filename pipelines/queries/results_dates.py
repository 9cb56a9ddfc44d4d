"""Whether companies' results dates are loaded."""

from datetime import date

import duckdb

from pipelines.common.errors import NsevolError

RESULTS_FILES = "NSE's event calendar, or the bm*.txt files of its daily PR archives"


def refuse_without_results(connection: duckdb.DuckDBPyConnection, first: date, last: date) -> None:
    query = "select count(*) from corporate_events where kind = 'results' and event_date >= ? and known_date <= ?"
    if connection.execute(query, [first, last]).fetchall() == [(0,)]:
        raise NsevolError(
            "--results needs the dates of companies' results, and none are loaded for those days. Import "
            f"{RESULTS_FILES}."
        )
