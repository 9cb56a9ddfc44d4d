"""Shares through splits and bonuses. A company need not have contracts, so these follow its list of actions."""

from datetime import date

import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.queries.reading import Connection, frame

# Against the highest close since a split: a price paid before it is above the first, and restated, above the second.
_ABOVE_ANY_CLOSE, _LEAST_RESTATED = 1.15, 0.25


def days_before_splits(
    connection: Connection, lines: pd.DataFrame, actions: pd.DataFrame, day: date
) -> "pd.Series[pd.Timestamp]":
    """For the undated lines whose price is well above every close since an ex-date: the day before it."""
    splits = actions.loc[
        (actions.share_factor > 1) & actions.company.isin(lines.company), ["company", "event_date", "share_factor"]
    ]
    if splits.empty:
        return pd.Series(dtype="M8[s]")
    latest_first = frame(connection, sql_text("trading/highest_since"), asked=splits, day=day)
    latest_first["factor"] = latest_first.groupby("company").share_factor.cumprod()
    pairs = lines[["company", "price"]].reset_index(names="line").merge(latest_first, on="company")
    fits = (pairs.price > _ABOVE_ANY_CLOSE * pairs.highest) & (
        pairs.price / pairs.factor >= _LEAST_RESTATED * pairs.highest
    )
    earliest = pairs[fits.groupby(pairs.line).cummin()].groupby("line").event_date.min()
    return (earliest - pd.Timedelta(days=1)).astype("M8[s]")


def actions_since(held: pd.DataFrame, actions: pd.DataFrame) -> pd.DataFrame:
    """For each `company` and `since`: what each share has become, its dividends, and whether there was a demerger."""
    distinct = held[["company", "since"]].drop_duplicates()
    pairs = distinct.merge(actions.astype({"company": distinct.company.dtype}), on="company")
    later = pairs[pairs.event_date > pairs.since].groupby(["company", "since"])
    sums = later.agg({"share_factor": "prod", "dividend": "sum", "is_demerger": "sum"}).astype(float)
    found = sums.reindex(pd.MultiIndex.from_frame(held[["company", "since"]])).set_axis(held.index)
    return found.fillna({"share_factor": 1.0, "dividend": 0.0, "is_demerger": 0.0})  # There was no action.


def restated_shares(lines: pd.DataFrame, actions: pd.DataFrame) -> pd.DataFrame:
    since = actions_since(lines, actions)
    return lines.assign(
        new_quantity=lines.quantity * since.share_factor,
        new_price=lines.price / since.share_factor,
        note=lines.note.mask(since.is_demerger > 0, "the shares that its demerger gave are not counted"),
    )
