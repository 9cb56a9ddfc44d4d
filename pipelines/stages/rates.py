"""The rate that each day with F&O data uses."""

import numpy as np
import pandas as pd

from analytics.conventions.rates import rate_fallback
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.stages.rate_quotes import RATE_INDEX
from pipelines.warehouse.store import Warehouse


def rates(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    days = warehouse.frame("select distinct unnest(dates) as day from staging.parts where kind = 'fo' order by day").day
    quotes = warehouse.frame("select rate_date, rate, source from rate_quotes order by rate_date")
    places, fallback = rate_fallback(days, quotes.rate_date)
    # Only an imported rate may be borrowed from the future. Otherwise tomorrow's download would change today.
    imported = np.flatnonzero(quotes.source != RATE_INDEX)
    places[fallback == "next"] = imported[0] if len(imported) else -1
    fallback[places < 0] = "default"
    chosen = quotes.reindex(places).reset_index(drop=True)
    chosen = chosen.fillna({"rate": settings.model.default_rate, "source": "default"})
    return chosen.assign(trade_date=days, fallback=fallback)
