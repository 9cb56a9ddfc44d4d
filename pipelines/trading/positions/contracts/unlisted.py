"""What to say of a contract that was never listed."""

from datetime import date
from typing import Annotated, Any

import numpy as np
import pandas as pd

from pipelines.queries.reading import Connection, declared, frame
from pipelines.trading.positions.contracts.lines import Problem
from pipelines.trading.positions.contracts.tables import ListingRows

_STRIKES = (
    "select hash(trade_date, symbol, listed_expiry) as key, strike, option_type from options where key in (from keys)"
)


class ContractNameRow:
    """A future or an option as a trader wrote it. Its index is the name id."""

    company: str
    type: str  # CE, PE or FUT
    expiry: str  # a day or a month
    strike: float


class NameProblemRow:
    """Its index is the name id."""

    problem: Problem
    problem_text: str


ContractNames = Annotated[pd.DataFrame, ContractNameRow]
NameProblems = Annotated[pd.DataFrame, NameProblemRow]


def nearest_strikes(strikes: Any, wanted: float, count: int = 4) -> str:
    """The strikes of an array that are nearest to one, as a list in words."""
    nearest = strikes[np.abs(strikes - wanted).argsort()[:count]]
    return ", ".join(f"{strike:.10g}" for strike in sorted(nearest)) or "none"


def why_unlisted(connection: Connection, names: ContractNames, rows: ListingRows, day: date) -> NameProblems:
    """Say whether each name's expiry or its strike is at fault, and give the nearest among those listings."""
    last_listings = rows.drop_duplicates(["company", "listed_expiry"], keep="last")
    problems = pd.DataFrame({"problem": Problem.NO_SUCH_EXPIRY, "problem_text": None}, names.index)
    with_listed_expiry = []

    by_expiry = names.groupby(["company", "expiry", names.type == "FUT"], dropna=False)
    for (company, expiry, is_future), group in by_expiry:
        listings = last_listings[last_listings.company == company]
        if is_future:
            listings = listings[listings.has_future]
        meant = _listings_meant(listings, str(expiry))
        if is_future or meant.empty:
            nearest = _nearest_expiries(listings, str(expiry), day)
            problems.loc[group.index, "problem_text"] = f"no such expiry is loaded. The nearest are {nearest}"
        else:
            with_listed_expiry.append(group.assign(key=meant.key.iloc[-1]))

    if with_listed_expiry:
        options = pd.concat(with_listed_expiry)
        problems.loc[options.index, "problem"] = Problem.NO_SUCH_STRIKE
        problems.loc[options.index, "problem_text"] = _no_such_strikes(connection, options)
    return declared(NameProblemRow, problems)


def _listings_meant(listings: ListingRows, expiry: str) -> ListingRows:
    """The listings of a written expiry. A month stands for its monthly expiry."""
    is_that_day = listings.listed_expiry.dt.strftime("%Y-%m-%d") == expiry
    is_that_month = listings.listed_expiry.dt.strftime("%Y-%m") == expiry
    meant: ListingRows = listings[is_that_day | (is_that_month & listings.is_monthly)]
    return meant


def _nearest_expiries(listings: ListingRows, expiry: str, day: date) -> str:
    wanted = pd.to_datetime(expiry, errors="coerce")
    if pd.isna(wanted):
        wanted = pd.Timestamp(day)
    distances = (listings.listed_expiry - wanted).abs()
    nearest = listings.listed_expiry.loc[distances.nsmallest(3).index]
    return ", ".join(sorted(nearest.dt.strftime("%Y-%m-%d"))) or "none"


def _no_such_strikes(connection: Connection, options: pd.DataFrame) -> "pd.Series[str]":
    """What to say of each option, which has the `key` of its expiry's last listing."""
    listed = frame(connection, _STRIKES, keys=options[["key"]])
    listed_strikes = listed.groupby(["key", "option_type"]).strike.unique()
    texts = []
    for key, option_type, strike in zip(options.key, options.type, options.strike, strict=True):
        strikes = listed_strikes.get((key, option_type), np.empty(0))
        texts.append(f"no such strike was listed. The nearest are {nearest_strikes(strikes, strike)}")
    return pd.Series(texts, options.index)
