"""Which symbol, and which of its expiries, a user means."""

import difflib
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import duckdb

from pipelines.common.errors import NsevolError
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT
from pipelines.queries.input_parsing import as_date


class Listed(NamedTuple):
    expiry: date
    is_monthly: bool
    sessions_left: int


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


def choose_expiry(
    symbol: str, day: date, listed: Sequence[Listed], wanted: str, fewest_sessions: int = FEWEST_SESSIONS_OF_FRONT
) -> date:
    """By date, by month (2026-04), as the nearest "weekly", or by place among the monthlies with enough sessions."""
    wanted = "1" if wanted.lower() == "monthly" else wanted.lower()
    dates, sought = [each.expiry for each in listed], day
    monthlies = [each.expiry for each in listed if each.is_monthly]
    if wanted == "weekly":
        if len(monthlies) == len(listed):
            raise NsevolError(f"{symbol} has no weekly expiries on {day}. Leave out --expiry for the front month.")
        matches = [expiry for expiry in dates if expiry > day]
    elif re.fullmatch(r"\d\d?", wanted):
        live = [each.expiry for each in listed if each.is_monthly and each.sessions_left >= fewest_sessions]
        matches = [expiry for place, expiry in enumerate(live, start=1) if place == int(wanted)]
    elif re.fullmatch(r"\d{4}-\d\d", wanted):
        matches = [expiry for expiry in monthlies if f"{expiry:%Y-%m}" == wanted]
    else:
        sought = as_date(wanted)
        matches = [sought] if sought in dates else []
    if not matches:
        nearest = sorted(sorted(dates, key=lambda expiry: abs(expiry - sought))[:3])
        raise NsevolError(
            f"{symbol} has no expiry {wanted} on {day}. The nearest are {', '.join(map(str, nearest)) or 'none'}."
        )
    return matches[0]
