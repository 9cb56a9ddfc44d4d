"""Which day a command is about."""

from datetime import date

import duckdb

from pipelines.common.errors import NsevolError


def latest_day(connection: duckdb.DuckDBPyConnection) -> date | None:
    """BSE's file may come first, and its two symbols must not pass for the evening's market."""
    of_nse = "select unnest(dates) from staging.parts where kind = 'fo' and format <> 'fo_bse'"
    query = f"""select coalesce(max(trade_date) filter (trade_date in ({of_nse})), max(trade_date))
                from trading_days where status = 'loaded'"""
    day: date | None = connection.execute(query).fetchall()[0][0]
    return day


def has_contracts(connection: duckdb.DuckDBPyConnection, day: date) -> bool:
    """A loaded day has none if the home follows only symbols that were not listed then."""
    return bool(connection.execute("from expiries where trade_date = ? limit 1", [day]).fetchall())


def loaded_day(connection: duckdb.DuckDBPyConnection, day: date | None) -> date:
    """The day asked for, or the latest. Raises, naming the nearest ones, if it is not loaded."""
    loaded = connection.execute("select trade_date from trading_days where status = 'loaded' order by 1").fetchall()
    days: list[date] = [each for (each,) in loaded]
    if not days:
        raise NsevolError("No F&O day is loaded yet. Load some with `nsevol import PATH` or `nsevol run`.")
    if day is None or day in days:
        day = day or latest_day(connection) or days[-1]
        if not has_contracts(connection, day):
            raise NsevolError(
                f"{day} has no contracts of the `symbols` under [run]. Check those, or try another --date."
            )
        return day
    verdict = connection.execute(
        "select status || ': ' || detail from trading_days where trade_date = ?", [day]
    ).fetchone()
    nearest = sorted(sorted(days, key=lambda each: abs(each - day))[:2])
    cause = f" ({verdict[0]})" if verdict else ""
    raise NsevolError(f"{day} is not loaded{cause}. The nearest loaded days are {' and '.join(map(str, nearest))}.")


def loaded_day_by(connection: duckdb.DuckDBPyConnection, last: date) -> date | None:
    """The last loaded day of a period, which may end on a holiday."""
    query = "select max(trade_date) from trading_days where status = 'loaded' and trade_date <= ?"
    day: date | None = connection.execute(query, [last]).fetchall()[0][0]
    return day
