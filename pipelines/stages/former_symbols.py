"""Which earlier symbols belong to which company."""

from datetime import date, timedelta

import pandas as pd

from pipelines.common.settings import Settings
from pipelines.engine.changes import DAWN, Span
from pipelines.warehouse.store import Warehouse


def former_symbols(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    renames = warehouse.rows(
        """select symbol, event_date, first(new_symbol order by recency desc, new_symbol)
           from staging.events join staging.parts using (part_id)
           where events.kind = 'rename' group by all order by event_date, symbol"""
    )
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
