"""The same contracts day by day, through splits and renames."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from analytics.positions.contract import bring_forward, fill_settlements, find_options
from analytics.positions.expiries import IN_MONTH, ON_DATE
from analytics.positions.mark import fill_marks
from analytics.positions.records import SMILE, SOURCES
from analytics.positions.selection import MOST_LOTS_NEVER_A_STRIKE
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.positions.contracts.arrays import as_legs, end_records, series_records, underlying_records
from pipelines.trading.positions.contracts.listings import Listings, load_listings
from pipelines.trading.positions.marks.chains import load_chains
from pipelines.trading.positions.marks.options import as_options, read_options
from pipelines.trading.positions.selection.choosing import choose, chosen_legs, refusal
from pipelines.trading.positions.selection.orders import Ticket

_FIGURES = ("price", "iv", "volume", "open_interest", "price_source")


def price_history(
    connection: Connection, company: str, ticket: Ticket, day: date | None, settings: Settings
) -> pd.DataFrame:
    """A row a day. The contracts are those that the legs meant on `day`, and prices are in that day's terms.

    `price` is what the position costs for each share of a lot, and is negative for a credit. `attrs` names the legs.
    """
    if any(order.price is not None for order in ticket.orders):
        raise UsageError("A history shows each day's own price, so its legs have none. Leave out @.")
    # Nobody asks for the history of 2,140 lots, so such a number is a strike even on a day when it is not listed.
    orders = [
        replace(order, lots=int(np.sign(order.lots)), strike=str(abs(order.lots)))
        if order.lots_may_be_strike and abs(order.lots) > MOST_LOTS_NEVER_A_STRIKE
        else order
        for order in ticket.orders
    ]
    ticket = replace(ticket, orders=orders)
    listings = load_listings(connection, [company], date(1901, 1, 1), date(2199, 1, 1))
    chosen, legs = _chosen(connection, company, ticket, [day] if day else _days_to_try(listings, ticket), settings)
    anchor = int(listings.underlyings.trade_date.searchsorted(pd.Timestamp(chosen)))
    series: dict[Any, Any] = listings.rows.set_index("key").series.to_dict()
    each = [_leg_history(connection, listings, leg, series[leg.key], anchor, settings) for leg in legs.itertuples()]
    table = pd.concat(
        [own.add_prefix(f"leg_{place}_") for place, own in enumerate(each, start=1)], axis="columns", join="inner"
    )
    price, vol, volume, interest = (table.filter(regex=rf"^leg_\d+_{name}$") for name in _FIGURES[:4])
    days, to_anchor = listings.underlyings.loc[table.index], _to_anchor(listings, table.index.to_numpy(), anchor, "EQ")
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
    for rule, number in np.concatenate([ticket.as_records(), ticket.own_record()])[["expiry_rule", "expiry"]].tolist():
        if rule in (ON_DATE, IN_MONTH):
            expiry = listings.rows.expiry[listings.rows.is_monthly | (rule == ON_DATE)]
            named = expiry[expiry.to_numpy("M8[D]" if rule == ON_DATE else "M8[M]").astype(np.int64) == number]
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
            return day, legs.assign(key=chains.expiries.key.to_numpy()[legs.row])
        problems.append(problem)
    raise problems[0]


def _to_anchor(listings: Listings, days: Any, anchor: int, type: str) -> tuple[Any, Any, Any]:
    """For each of those rows of the underlyings: a level of that day is `scale` times it plus `shift` in the anchor's
    terms, and a quantity is `factor` times it."""
    probes = [as_legs(pd.Series([type] * len(days)), strike=level, price=level, quantity=1.0) for level in (0.0, 1.0)]
    for legs in probes:
        bring_forward(legs, np.minimum(days, anchor), np.maximum(days, anchor), underlying_records(listings))
    zero, one = (legs["strike" if type in ("CE", "PE") else "price"] for legs in probes)
    scale, factor, is_later = one - zero, probes[0]["quantity"], days > anchor
    return (
        np.where(is_later, 1 / scale, scale),
        np.where(is_later, -zero / scale, zero),
        np.where(is_later, 1 / factor, factor),
    )


def _leg_history(
    connection: Connection, listings: Listings, leg: Any, number: int, anchor: int, settings: Settings
) -> pd.DataFrame:
    """By row of the underlyings."""
    rows = listings.rows[listings.rows.series == number].reset_index(drop=True)
    days = rows.underlying.to_numpy(np.int64)
    scale, shift, factor = _to_anchor(listings, days, anchor, leg.type)
    if leg.type == "EQ":
        found = pd.DataFrame({"price": rows.spot * scale, "price_source": "close"})
    elif leg.type == "FUT":
        found = pd.DataFrame(
            {"price": rows.final_price.fillna(rows.future_price) * scale + shift, "volume": rows.future_volume}
        )
        found = found.assign(
            open_interest=rows.future_interest,
            price_source=np.where(rows.is_future_closing | rows.final_price.notna(), "close", "carry"),
        )[rows.has_future]
    else:
        is_adjusted = (scale != 1) | (shift != 0)
        found = _marks(connection, listings, rows, leg.type, (leg.strike - shift) / scale, is_adjusted, settings)
        # A strike that was first listed after an adjustment has no past, though an older one may lie as near.
        if len(same_terms := np.flatnonzero(~is_adjusted)) and same_terms[0] not in found.index:
            found = found.loc[same_terms[0] :]
        found["price"] /= factor[found.index]
    found = found.reindex(columns=list(_FIGURES))
    return found.assign(open_interest=found.open_interest * factor[found.index]).set_axis(days[found.index])


def _marks(
    connection: Connection,
    listings: Listings,
    rows: pd.DataFrame,
    type: str,
    strikes: Any,
    is_adjusted: Any,
    settings: Settings,
) -> pd.DataFrame:
    series, labels = series_records(rows), ", ".join(f"'{each:%Y-%m-%d}'" for each in rows.listed_expiry.unique())
    options = as_options(
        read_options(connection, listings.symbols, rows, series, settings.model, f"listed_expiry in ({labels})")
    )
    legs = as_legs(
        pd.Series([type] * len(rows)),
        row=rows.index,
        series=rows.series,
        strike=strikes,
        is_adjusted=is_adjusted,
    )
    found = np.empty(len(rows), np.int64)
    find_options(legs, series, options, found)
    legs, found = legs[found >= 0], found[found >= 0]
    legs["strike"] = options.strike[found]
    legs["vol"] = pd.Series(options.vol[found]).where(options.source[found] <= SMILE).ffill()
    marks, settled, has_ended = np.empty((len(legs), 4)), np.empty(len(legs)), series["calendar_days"][legs["row"]] == 0
    fill_marks(legs, series, options, found, marks)
    fill_settlements(legs, end_records(listings), settled)
    columns = {
        "price": np.where(has_ended, settled, marks[:, 0]),
        "iv": np.where(has_ended, np.nan, marks[:, 1]),
        "volume": options.volume[found],
        "open_interest": options.open_interest[found],
        "price_source": np.where(has_ended, "intrinsic", np.array(SOURCES)[marks[:, 3].astype(int)]),
    }
    return pd.DataFrame(columns, legs["row"])
