"""What to say of a contract that was never listed."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pipelines.queries.reading import Connection, frame

_STRIKES = (
    "select hash(trade_date, symbol, listed_expiry) as key, strike, option_type from options where key in (from keys)"
)


def nearest_strikes(strikes: Any, wanted: float, count: int = 4) -> str:
    return ", ".join(f"{each:.10g}" for each in sorted(strikes[np.abs(strikes - wanted).argsort()[:count]])) or "none"


def why_unlisted(connection: Connection, lines: pd.DataFrame, rows: pd.DataFrame, day: date) -> dict[int, str]:
    """By `name`, with the nearest expiries or strikes among those `rows` of listings."""
    series, reasons, sought = rows.drop_duplicates(["company", "listed_expiry"], keep="last"), dict[int, str](), []
    for key, own in lines.drop_duplicates("name").groupby(["company", "expiry", lines.type == "FUT"]):
        company, expiry, is_future = key
        listed = series[(series.company == company) & (series.has_future | (not is_future))]
        labels = listed.listed_expiry.dt.strftime("%Y-%m-%d")
        named = listed[labels.str.startswith(str(expiry)) & (listed.is_monthly | (labels == expiry))]
        if is_future or named.empty:
            when = pd.to_datetime(str(expiry), errors="coerce")
            distance = (listed.listed_expiry - (pd.Timestamp(day) if pd.isna(when) else when)).abs()
            nearest = ", ".join(sorted(labels[distance.nsmallest(3).index])) or "none"
            reasons |= dict.fromkeys(own.name, f"no such expiry is loaded. The nearest are {nearest}")
        else:
            sought.append(own.assign(key=named.key.iloc[-1]))
    if sought:
        options = pd.concat(sought)
        found = frame(connection, _STRIKES, keys=options[["key"]]).groupby(["key", "option_type"]).strike.unique()
        for name, key, type, strike in options[["name", "key", "type", "strike"]].itertuples(index=False):
            strikes = found.get((key, type), np.empty(0))
            reasons[name] = f"no such strike was listed. The nearest are {nearest_strikes(strikes, strike)}"
    return reasons
