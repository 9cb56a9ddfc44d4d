"""Which of a name's readings is meant, by the contracts that were listed."""

from datetime import date

import numpy as np
import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.queries.reading import Connection, frame

_READING = ["symbol", "type", "expiry", "strike"]
_YEARS_BACK, _YEARS_AHEAD = 1, 5


def with_contracts(connection: Connection, lines: pd.DataFrame, day: date) -> pd.DataFrame:
    """Each line gains its symbol, type, expiry and strike, and a `doubt` if another reading was listed too.

    A listed contract comes first, and then the one that expires soonest after the trade, or after `day`.
    """
    names, distinct = pd.factorize(lines.readings)
    first = pd.DataFrame([each[0] for each in distinct], columns=_READING)
    is_doubtful = np.array([len(each) > 1 or "?" in (each[0][2] or "") for each in distinct], bool)
    found = first.iloc[names].set_axis(lines.index).astype({"strike": float, "expiry": object}).assign(doubt=None)
    asked = pd.DataFrame({"name": names, "since": lines.opened.fillna(pd.Timestamp(day))})[is_doubtful[names]]
    if len(asked):
        years = range(asked.since.min().year - _YEARS_BACK, asked.since.max().year + _YEARS_AHEAD + 1)
        candidates = pd.DataFrame(
            [
                (name, rank, symbol, type, spelling, strike, "?" in expiry)
                for name in asked.name.unique()
                for rank, (symbol, type, expiry, strike) in enumerate(distinct[name])
                for spelling in dict.fromkeys(expiry.replace("????", str(year)) for year in years)
            ],
            columns=["name", "rank", *_READING, "has_no_year"],
        ).astype({"strike": float})
        chosen = _chosen(asked.drop_duplicates(), _with_listings(connection, candidates))
        found.loc[asked.index] = asked.merge(chosen, how="left")[[*_READING, "doubt"]].set_axis(asked.index)
    return pd.concat([lines.drop(columns="readings"), found.astype({"symbol": str, "type": str})], axis="columns")


def _with_listings(connection: Connection, candidates: pd.DataFrame) -> pd.DataFrame:
    """With the day on which each ends, which for one that is not listed is read from its name."""
    listed = frame(connection, sql_text("trading/readings_listed"), readings=candidates.reset_index(names="row"))
    listed_end = listed.set_index("row").listed_expiry.reindex(candidates.index).astype("M8[s]")
    as_written = pd.to_datetime(
        candidates.expiry.where(candidates.expiry.str.len() > 7, candidates.expiry + "-28"),
        errors="coerce",
        format="%Y-%m-%d",
    )
    return candidates.assign(is_listed=listed_end.notna(), end=listed_end.fillna(as_written.astype("M8[s]")))


def _chosen(asked: pd.DataFrame, candidates: pd.DataFrame) -> pd.DataFrame:
    # Most names have one listed reading, and the others need not be paired with every day.
    has_listed = candidates.groupby("name").is_listed.transform("any")
    pairs = asked.merge(candidates[candidates.is_listed | ~has_listed], on="name")
    days_left = (pairs.end - pairs.since).dt.days
    pairs = pairs.assign(has_ended=days_left < -3 * ~pairs.is_listed, distance=days_left.abs())
    ranked = pairs.sort_values(["has_ended", "distance", "rank"]).drop_duplicates(["name", "since", "end", "strike"])
    place = ranked.groupby(["name", "since"]).cumcount()
    best, second = ranked[place == 0], ranked[(place == 1) & ranked.is_listed & ~ranked.has_ended]
    both = best.merge(
        second[["name", "since", "end", "rank"]], on=["name", "since"], how="left", suffixes=("", "_other")
    )
    words = "its name is read as the expiry of " + both.end.dt.strftime("%Y-%m-%d") + ", though it could mean "
    is_doubt = both.rank_other.notna() & (both.rank_other != both["rank"])
    return both.assign(doubt=(words + both.end_other.dt.strftime("%Y-%m-%d")).where(is_doubt).astype(object))
