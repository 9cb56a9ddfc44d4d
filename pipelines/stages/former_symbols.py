"""Which earlier symbols belong to which company, by NSE's list of renames and by the F&O files themselves."""

from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.engine.changes import DAWN, Span
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS
from pipelines.queries.rows import fetch
from pipelines.warehouse.store import Warehouse

Rename = tuple[str, date, str]  # the old symbol, the first day of the new one, and the new one


def former_symbols(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    renames = warehouse.rows(
        """select symbol, event_date, first(new_symbol order by recency desc, new_symbol)
           from staging.events join staging.parts using (part_id)
           where events.kind = 'rename' group by all order by event_date, symbol"""
    )
    renames += [seen for seen in _seen_in_contracts(warehouse) if not _is_listed(seen, renames)]
    renames.sort(key=lambda rename: (rename[1], rename[0]))
    stretches = []
    given_up: dict[str, date] = {}
    for symbol, day, _ in renames:
        stretches.append((symbol, given_up.get(symbol, DAWN), day - timedelta(1)))
        given_up[symbol] = day
    # Walking back from the latest rename, each new symbol's own fate is already known.
    fate: dict[str, tuple[date, str]] = {}
    latest = []
    for symbol, day, new_symbol in reversed(renames):
        renamed_on, final = fate.get(new_symbol, (day, new_symbol))
        latest.append(final if renamed_on > day else new_symbol)
        fate[symbol] = (day, latest[-1])
    return pd.DataFrame(stretches, columns=["symbol", "first_date", "last_date"]).assign(latest_symbol=latest[::-1])


def _seen_in_contracts(warehouse: Warehouse) -> Iterator[Rename]:
    candidates = fetch(warehouse.connection, sql_text("stages/rename_candidates"), longest_gap=LONGEST_CLOSURE_DAYS)
    for night in candidates.records():
        for symbol, new_symbol in warehouse.rows(sql_text("stages/seen_renames"), **night):
            yield symbol, night["first_day"], new_symbol


def _is_listed(seen: Rename, listed: list[Rename]) -> bool:
    """The list has the true day, which may lie in a gap between two loaded days."""
    return any(symbol == seen[0] and abs((day - seen[1]).days) <= LONGEST_CLOSURE_DAYS for symbol, day, _ in listed)
