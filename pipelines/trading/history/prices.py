"""The same contracts day by day, through splits and renames."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from analytics.positions.expiries import ExpiryRule
from analytics.positions.records import SOURCE_NAMES
from analytics.positions.strikes import MOST_LOTS_NEVER_A_STRIKE
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.positions.contracts.listings import load_listings
from pipelines.trading.positions.contracts.tables import Listings
from pipelines.trading.positions.marks.chains import load_chains
from pipelines.trading.positions.marks.past import past_marks, restatement
from pipelines.trading.positions.selection.choosing import choose, chosen_legs
from pipelines.trading.positions.selection.explaining import refusal
from pipelines.trading.positions.selection.ticket import Ticket

_FIGURES = ("price", "iv", "volume", "open_interest", "price_source")


def price_history(
    connection: Connection, company: str, ticket: Ticket, day: date | None, settings: Settings
) -> pd.DataFrame:
    """A row a day. The contracts are those that the legs meant on `day`, and prices are in that day's terms.

    `price` is what the position costs for each share of a lot, and is negative for a credit. `attrs` names the legs.
    """
    if any(order.price is not None for order in ticket.legs):
        raise UsageError("A history shows each day's own price, so its legs have none. Leave out @.")
    # Nobody asks for the history of 2,140 lots, so such a number is a strike even on a day when it is not listed.
    orders = [
        replace(order, lots=int(np.sign(order.lots)), strike=str(abs(order.lots)))
        if order.lots_may_be_strike and abs(order.lots) > MOST_LOTS_NEVER_A_STRIKE
        else order
        for order in ticket.legs
    ]
    ticket = replace(ticket, legs=orders)
    listings = load_listings(connection, [company], date(1901, 1, 1), date(2199, 1, 1))
    chosen, legs = _chosen(connection, company, ticket, [day] if day else _days_to_try(listings, ticket), settings)
    anchor = int(listings.underlyings.trade_date.searchsorted(pd.Timestamp(chosen)))
    series: dict[Any, Any] = listings.rows.set_index("key").series_id.to_dict()
    each = [_leg_history(connection, listings, leg, series[leg.key], anchor, settings) for leg in legs.itertuples()]
    table = pd.concat(
        [own.add_prefix(f"leg_{place}_") for place, own in enumerate(each, start=1)], axis="columns", join="inner"
    )
    price, vol, volume, interest = (table.filter(regex=rf"^leg_\d+_{name}$") for name in _FIGURES[:4])
    days, to_anchor = (
        listings.underlyings.loc[table.index],
        restatement(listings, ["EQ"] * len(table), table.index.to_numpy(), anchor),
    )
    is_option = legs.strike.notna().to_numpy()
    whole = days[["trade_date", "symbol"]].assign(
        spot=days.spot * to_anchor[0],
        price=price.to_numpy() @ (legs.quantity / legs.lot_size.iloc[0]).to_numpy(),
        iv=vol.loc[:, is_option].mean(axis="columns", skipna=False),
        volume=volume.sum(axis="columns", min_count=1),
        open_interest=interest.sum(axis="columns", min_count=1),
        is_modelled=~table.filter(like="price_source").isin(["close", "intrinsic"]).all(axis="columns"),
    )
    whole = whole.join(table).loc[whole.price.first_valid_index() :].reset_index(drop=True)
    labels = [f"{lots:+g} {label}" for lots, label in zip(legs.quantity / legs.lot_size, legs.label, strict=True)]
    whole.attrs = {"legs": labels, "chosen_on": chosen}
    return whole


def _days_to_try(listings: Listings, ticket: Ticket) -> list[date]:
    """The last day on which the expiries that are named were all alive, and then the eve of each change to the
    strikes."""
    days, last = listings.underlyings, pd.Timestamp.max
    for rule, number in np.concatenate([ticket.specs(), ticket.expiry_spec()])[
        ["expiry_rule", "expiry_number"]
    ].tolist():
        if rule in (ExpiryRule.ON_DATE, ExpiryRule.IN_MONTH):
            expiry = listings.rows.expiry[listings.rows.is_monthly | (rule == ExpiryRule.ON_DATE)]
            named = expiry[
                expiry.to_numpy("M8[D]" if rule == ExpiryRule.ON_DATE else "M8[M]").astype(np.int64) == number
            ]
            last = min(last, named.min()) if len(named) else last
    alive = days[days.trade_date < last] if (days.trade_date < last).any() else days
    is_eve = ((days.price_factor != 1) | (days.cut != 0)).shift(-1, fill_value=False)[alive.index]
    recent = alive.trade_date > alive.trade_date.max() - timedelta(100)
    return list(alive.trade_date[(is_eve & recent) | (alive.index == alive.index[-1])].dt.date)[::-1]


def _chosen(
    connection: Connection, company: str, ticket: Ticket, days: list[date], settings: Settings
) -> tuple[date, pd.DataFrame]:
    problems: list[NsevolError] = []
    for day in days:
        chains = load_chains(connection, [company], day, settings, lot_size=1)  # Prices are for a share.
        if not len(chains.market.underlyings):
            raise NsevolError(f"{company}: no contracts are loaded for {day}. Try another --date.")
        choices = choose(chains, ticket)
        if (problem := refusal(chains.chain(0), ticket, choices[0])) is None:
            legs = chosen_legs(chains, ticket, choices)
            return day, legs.assign(key=chains.expiries.key.to_numpy()[legs.listing_id])
        problems.append(problem)
    raise problems[0]


def _leg_history(
    connection: Connection, listings: Listings, leg: Any, number: int, anchor: int, settings: Settings
) -> pd.DataFrame:
    """By row of the underlyings."""
    if leg.type in ("CE", "PE"):
        named = pd.DataFrame({"series_id": [number], "underlying_id": anchor, "type": leg.type, "strike": leg.strike})
        marks = past_marks(connection, listings, named, settings.model).set_index("underlying_id").rename_axis(None)
        return pd.DataFrame(
            {
                "price": marks.price / marks.factor,
                "iv": marks.vol.mask(marks.is_expired),
                "volume": marks.volume,
                "open_interest": marks.open_interest * marks.factor,
                "price_source": np.where(marks.is_expired, "intrinsic", np.array(SOURCE_NAMES)[marks.source]),
            }
        )
    rows = listings.rows[listings.rows.series_id == number].reset_index(drop=True)
    days = rows.underlying_id.to_numpy(np.int64)
    scale, shift, factor = restatement(listings, [leg.type] * len(days), days, anchor)
    if leg.type == "EQ":
        found = pd.DataFrame({"price": rows.spot * scale, "price_source": "close"})
    else:
        found = pd.DataFrame(
            {"price": rows.final_price.fillna(rows.future_price) * scale + shift, "volume": rows.future_volume}
        )
        found = found.assign(
            open_interest=rows.future_interest,
            price_source=np.where(rows.is_future_closing | rows.final_price.notna(), "close", "carry"),
        )[rows.has_future]
    found = found.reindex(columns=list(_FIGURES))
    return found.assign(open_interest=found.open_interest * factor[found.index]).set_axis(days[found.index])
