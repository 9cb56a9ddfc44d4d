"""The companies that a book names, each with the history of its contracts and shares."""

import difflib
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import pandas as pd

from pipelines.common.errors import NsevolError
from pipelines.queries.companies import company_when_opened, over_names
from pipelines.trading.history.nights import load_actions
from pipelines.trading.history.series import Listings, load_listings
from pipelines.trading.reading import Connection, frame

_LOOKS_BACK = timedelta(120)  # before an expiry, for the label and strikes that a contract was opened under


@dataclass(frozen=True)
class Company:
    connection: Connection
    name: str  # its latest symbol
    day: date
    listings: Listings  # its own rows and nights, under the numbers that they have among all
    actions: pd.DataFrame
    former_symbols: pd.DataFrame

    def symbol_on(self, day: date) -> str:
        former, when = self.former_symbols, pd.Timestamp(day)
        return str(next(iter(former.symbol[(former.first_date <= when) & (when <= former.last_date)]), self.name))

    def read(self, query: str, **parameters: Any) -> pd.DataFrame:
        return frame(self.connection, over_names(query), symbol=self.symbol_on(self.day), day=self.day, **parameters)


def load_companies(connection: Connection, lines: pd.DataFrame, day: date) -> dict[str, Company]:
    """`lines` have a `company`."""
    names = sorted(lines.company.unique())
    expiries = pd.to_datetime(lines.expiry.dropna().astype(str).str[:7], format="%Y-%m", errors="coerce").dropna()
    first = min([day, *expiries.dt.date, *lines.opened[lines.type != "EQ"].dropna().dt.date]) - _LOOKS_BACK
    every = load_listings(connection, names, first, day)
    actions, former = load_actions(connection, day), frame(connection, "from former_symbols")
    return {
        name: Company(
            connection,
            name,
            day,
            Listings(every.rows[every.rows.company == name], every.nights[every.nights.company == name], every.ends),
            actions[actions.company == name],
            former[former.latest_symbol == name],
        )
        for name in names
    }


def known_symbols(connection: Connection) -> list[str]:
    query = "select symbol from signals union select symbol from underlying_prices order by 1"
    return [symbol for (symbol,) in connection.execute(query).fetchall()]


def known_company(connection: Connection, symbol: str, known: list[str], opened: date, day: date) -> str:
    company = company_when_opened(connection, symbol, opened, day)
    if company == symbol and symbol not in known:
        nearest = ", ".join(difflib.get_close_matches(symbol, known, n=3, cutoff=0))
        raise NsevolError(f"no such symbol is loaded. The nearest are {nearest}")
    return company
