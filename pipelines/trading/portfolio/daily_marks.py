"""A trader's contracts and shares at each close, in the terms that they have at the end."""

from datetime import date
from typing import Annotated

import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.common.settings import Model
from pipelines.queries.reading import Connection, declared, frame
from pipelines.trading.positions.contracts.arrays import listing_records
from pipelines.trading.positions.contracts.lines import Matched
from pipelines.trading.positions.contracts.shares import share_changes
from pipelines.trading.positions.marks.causes import discounted_forwards
from pipelines.trading.positions.marks.past import past_marks, restatement
from pipelines.trading.positions.tradebook.posting import ContractRows


class DailyMarkRow:
    """A contract at a close. What its kind does not have is missing."""

    contract_id: int
    trade_date: pd.Timestamp
    price: float  # in the latest terms
    # A future's rupees for each point of that price are its latest quantity times this, which is 1 unless NSE has
    # since rounded its lot.
    weight: float
    dividend: float  # paid since the close before, on one of the latest shares
    # The rest are of an option, in the terms of that day.
    listing_id: float
    vol: float
    discounted_forward: float
    # These restate that day's terms as the latest, as in a Restatement.
    scale: float
    shift: float
    factor: float


DailyMarks = Annotated[pd.DataFrame, DailyMarkRow]


def daily_marks(
    connection: Connection, contracts: ContractRows, matched: Matched, first: date, last: date, model: Model
) -> DailyMarks:
    """A row for each day from the first to the last on which a contract had a price."""
    is_shares = contracts.type == "EQ"
    marks = pd.concat(
        [
            _of_contracts(connection, contracts[~is_shares], matched, first, model),
            _of_shares(connection, contracts[is_shares], matched, first, last),
        ],
        ignore_index=True,
    )
    marks["trade_date"] = marks.trade_date.astype("M8[s]")
    return declared(DailyMarkRow, marks[marks.price.notna()])


def _of_contracts(
    connection: Connection, contracts: ContractRows, matched: Matched, first: date, model: Model
) -> pd.DataFrame:
    listings = matched.listings
    rows = listings.rows
    # A contract's strike is in the terms of the last day on which its series was listed.
    named = contracts[["series_id", "type", "strike"]].join(
        rows.groupby("series_id").underlying_id.last(), on="series_id"
    )
    listed = rows.assign(discounted_forward=discounted_forwards(listing_records(rows)))
    listed = listed[listed.trade_date >= pd.Timestamp(first)].reset_index(names="listing_id")
    days = named.rename(columns={"underlying_id": "named_on"}).reset_index(names="contract_id")
    days = days.merge(
        listed[["series_id", "listing_id", "underlying_id", "trade_date", "future_price", "discounted_forward"]]
    )
    terms = restatement(listings, days.type, days.underlying_id, days.named_on)
    days = days.assign(scale=terms.scale, shift=terms.shift, factor=terms.factor)

    options = past_marks(connection, listings, named[named.type != "FUT"], model)
    days = days.merge(options[["contract_id", "listing_id", "price", "vol"]], how="left")
    is_future = days.type == "FUT"
    return days.assign(
        price=(days.future_price * days.scale + days["shift"]).where(is_future, days.price / days.factor),
        weight=(1 / (days.factor * days.scale)).where(is_future, 1.0),
    )


def _of_shares(connection: Connection, shares: ContractRows, matched: Matched, first: date, last: date) -> pd.DataFrame:
    companies = shares.company.unique().tolist() or [""]
    closes = frame(connection, sql_text("trading/share_closes"), first=first, last=last, companies=companies)
    days = shares[["company"]].reset_index(names="contract_id").merge(closes.astype({"company": shares.company.dtype}))
    days = days.sort_values(["contract_id", "trade_date"], ignore_index=True)
    changes = share_changes(days.company, days.trade_date, matched.actions)

    # Each dividend was paid on the shares of its own day.
    paid = -changes.dividend.groupby(days.contract_id).diff() / changes.share_factor
    return days.assign(price=days.close / changes.share_factor, weight=1.0, dividend=paid)
