"""The same contracts day by day, through splits and renames."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd

from analytics.positions.expiries import ExpiryRule
from analytics.positions.records import SOURCE_NAMES
from analytics.positions.strikes import MOST_LOTS_NEVER_A_STRIKE
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection, declared
from pipelines.trading.history.request import TRADED_SOURCES
from pipelines.trading.positions.contracts.listings import load_listings
from pipelines.trading.positions.contracts.tables import Listings
from pipelines.trading.positions.marks.chains import load_chains
from pipelines.trading.positions.marks.legs import OPTION_TYPES
from pipelines.trading.positions.marks.past import past_marks, restatement
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.positions.selection.choosing import choose, chosen_legs
from pipelines.trading.positions.selection.explaining import refusal
from pipelines.trading.positions.selection.syntax import WrittenLeg
from pipelines.trading.positions.selection.ticket import Ticket

_RECENT = timedelta(100)  # the life of a share's contract
_UNKNOWN_LOT = 1  # Prices are for a share, so this can stand in where no file shows the lot.


class LegDayRow:
    """A leg on a day, in the terms of the day on which it was chosen. Its index is the underlying id."""

    price: float
    iv: float
    volume: float  # contracts
    open_interest: float  # shares
    price_source: str


class PositionDayRow:
    """The legs together on a day. After these come the columns of each leg's `LegDayRow`, such as leg_1_price."""

    trade_date: pd.Timestamp
    symbol: str
    spot: float
    price: float  # for each share of a lot; negative for a credit
    iv: float  # the mean of its options'
    volume: float
    open_interest: float
    is_modelled: bool


LegDays = Annotated[pd.DataFrame, LegDayRow]
PositionDays = Annotated[pd.DataFrame, PositionDayRow]


class _ChosenContracts(NamedTuple):
    """What a ticket meant on one day. The ids in `legs` are of that day's chains, and the others of the history."""

    day: date
    underlying_id: int
    legs: Legs  # numbered from 1
    series_ids: dict[int, int]  # by the number of the leg


def price_history(
    connection: Connection, company: str, ticket: Ticket, day: date | None, settings: Settings
) -> PositionDays:
    """Follows the contracts that the legs meant on `day`, with prices in that day's terms. `attrs` names the legs."""
    if ticket.has_given_price:
        raise UsageError("A history shows each day's own price, so its legs have none. Leave out @.")
    ticket = replace(ticket, legs=[_with_large_number_as_strike(leg) for leg in ticket.legs])
    listings = load_listings(connection, [company], date(1901, 1, 1), date(2199, 1, 1))
    days_to_try = [day] if day else _days_to_try(listings, ticket)
    chosen = _choose_on_first_good_day(connection, company, listings, ticket, days_to_try, settings)

    histories = {}
    for number in chosen.legs.index:
        histories[number] = _leg_history(connection, listings, chosen, number, settings)
    by_leg = pd.concat(histories, axis="columns", join="inner", names=["leg", "figure"])
    position = _position_history(listings, chosen, by_leg)

    leg_columns = [f"leg_{number}_{figure}" for number, figure in by_leg.columns.to_list()]
    table = position.join(by_leg.set_axis(leg_columns, axis="columns"))
    table = table.loc[table.price.first_valid_index() :].reset_index(drop=True)

    lots = chosen.legs.quantity / chosen.legs.lot_size
    labels = [f"{lots[number]:+g} {chosen.legs.label[number]}" for number in chosen.legs.index]
    table.attrs = {"legs": labels, "chosen_on": chosen.day}
    return table


def _with_large_number_as_strike(leg: WrittenLeg) -> WrittenLeg:
    """Nobody asks for the history of 2,140 lots, so such a number is a strike even on a day when it is not listed."""
    if leg.lots_may_be_strike and abs(leg.lots) > MOST_LOTS_NEVER_A_STRIKE:
        return replace(leg, lots=int(np.sign(leg.lots)), strike=str(abs(leg.lots)))
    return leg


def _days_to_try(listings: Listings, ticket: Ticket) -> list[date]:
    """Lists the last day on which the named expiries were all alive, and then the eve of each change to the strikes."""
    days = listings.underlyings
    is_adjusted = (days.price_factor != 1) | (days.cut != 0)
    eves = days.trade_date[days.next_id.isin(days.index[is_adjusted])]

    alive = days.trade_date[days.trade_date < _first_named_expiry(listings, ticket)]
    last_day = alive.max() if len(alive) else days.trade_date.max()
    recent_eves = eves[(eves > last_day - _RECENT) & (eves < last_day)]
    return [last_day.date(), *sorted(recent_eves.dt.date, reverse=True)]


def _first_named_expiry(listings: Listings, ticket: Ticket) -> pd.Timestamp:
    """Finds the earliest expiry that the ticket names by its date or its month. With none, it is the end of time."""
    rows = listings.rows
    expiry_days = rows.expiry.to_numpy("M8[D]").astype(np.int64)
    expiry_months = rows.expiry.to_numpy("M8[M]").astype(np.int64)
    is_named = np.zeros(len(rows), np.bool_)
    for spec in [*ticket.specs(), *ticket.expiry_spec()]:
        if spec["expiry_rule"] == ExpiryRule.ON_DATE:
            is_named |= expiry_days == spec["expiry_number"]
        elif spec["expiry_rule"] == ExpiryRule.IN_MONTH:
            is_named |= rows.is_monthly.to_numpy(np.bool_) & (expiry_months == spec["expiry_number"])
    first: pd.Timestamp = rows.expiry[is_named].min() if is_named.any() else pd.Timestamp.max
    return first


def _choose_on_first_good_day(
    connection: Connection, company: str, listings: Listings, ticket: Ticket, days: list[date], settings: Settings
) -> _ChosenContracts:
    """Reads the ticket on the first of the days that has all its legs. If none has, the first day's refusal stands."""
    refusals: list[NsevolError] = []
    for day in days:
        chains = load_chains(connection, [company], day, settings, lot_size=_UNKNOWN_LOT)
        if not len(chains.market.underlyings):
            raise NsevolError(f"{company}: no contracts are loaded for {day}. Try another --date.")
        choices = choose(chains, ticket)
        problem = refusal(chains.chain(0), ticket, choices[0])
        if problem:
            refusals.append(problem)
            continue

        legs = chosen_legs(chains, ticket, choices)
        legs = legs.set_axis(range(1, len(legs) + 1))
        keys = legs.listing_id.map(chains.expiries.key)
        series_ids = keys.map(listings.rows.set_index("key").series_id)
        return _ChosenContracts(
            day=day,
            underlying_id=int(listings.underlyings.trade_date.searchsorted(pd.Timestamp(day))),
            legs=legs,
            series_ids={number: series_ids[number] for number in legs.index},
        )
    raise refusals[0]


def _leg_history(
    connection: Connection, listings: Listings, chosen: _ChosenContracts, number: int, settings: Settings
) -> LegDays:
    type = chosen.legs.type[number]
    if type in OPTION_TYPES:
        return _option_history(connection, listings, chosen, number, settings)

    # Shares are followed for as long as the series from which they took their lot.
    rows = listings.rows[listings.rows.series_id == chosen.series_ids[number]].set_index("underlying_id")
    terms = restatement(listings, [type] * len(rows), rows.index.to_numpy(np.int64), chosen.underlying_id)
    if type == "EQ":
        prices = rows.spot * terms.scale
        return pd.DataFrame(
            {"price": prices, "iv": np.nan, "volume": np.nan, "open_interest": np.nan, "price_source": "close"}
        )
    has_close = rows.is_future_closing | rows.final_price.notna()
    future = pd.DataFrame(
        {
            "price": rows.final_price.fillna(rows.future_price) * terms.scale + terms.shift,
            "iv": np.nan,
            "volume": rows.future_volume,
            "open_interest": rows.future_interest * terms.factor,
            "price_source": np.where(has_close, "close", "carry"),
        }
    )
    return future[rows.has_future]


def _option_history(
    connection: Connection, listings: Listings, chosen: _ChosenContracts, number: int, settings: Settings
) -> LegDays:
    option = {
        "series_id": chosen.series_ids[number],
        "underlying_id": chosen.underlying_id,
        "type": chosen.legs.type[number],
        "strike": chosen.legs.strike[number],
    }
    marks = past_marks(connection, listings, pd.DataFrame([option]), settings.model).set_index("underlying_id")
    return pd.DataFrame(
        {
            "price": marks.price / marks.factor,
            "iv": marks.vol.mask(marks.is_expired),
            "volume": marks.volume,
            "open_interest": marks.open_interest * marks.factor,
            "price_source": np.where(marks.is_expired, "intrinsic", np.array(SOURCE_NAMES)[marks.source]),
        }
    )


def _position_history(listings: Listings, chosen: _ChosenContracts, by_leg: pd.DataFrame) -> PositionDays:
    """Puts the legs together on each day. `by_leg` has a column for each leg and figure."""

    def of_each_leg(figure: str) -> pd.DataFrame:
        return pd.DataFrame({number: by_leg[number, figure] for number in legs.index})

    legs = chosen.legs
    days = listings.underlyings.loc[by_leg.index]
    share_terms = restatement(listings, ["EQ"] * len(days), days.index.to_numpy(), chosen.underlying_id)
    option_numbers = legs.index[legs.type.isin(OPTION_TYPES)]
    position = days.assign(
        spot=days.spot * share_terms.scale,
        price=of_each_leg("price").dot(_shares_per_share(legs)),
        iv=of_each_leg("iv")[option_numbers].mean(axis="columns", skipna=False),
        volume=of_each_leg("volume").sum(axis="columns", min_count=1),
        open_interest=of_each_leg("open_interest").sum(axis="columns", min_count=1),
        is_modelled=~of_each_leg("price_source").isin(TRADED_SOURCES).all(axis="columns"),
    )
    return declared(PositionDayRow, position)


def _shares_per_share(legs: Legs) -> "pd.Series[float]":
    """Each leg's quantity for one share of the first leg's lot. If any lot is unknown, all are taken to be alike."""
    if (legs.lot_size == _UNKNOWN_LOT).any():
        return legs.quantity / legs.lot_size
    weights: pd.Series[float] = legs.quantity / legs.lot_size.iloc[0]
    return weights
