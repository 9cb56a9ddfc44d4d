"""A short strangle and an iron condor for every symbol at once, as `strategy --vol implied` gives each by itself."""

from typing import Any

import numpy as np
import pandas as pd

from analytics import Leg
from pipelines.market.front_month import FEWEST_SESSIONS_TO_WRITE
from pipelines.market.margin import return_on_margin
from pipelines.market.odds import odds_of
from pipelines.trading.positions.ledger.margin import position_margins
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.legs import KINDS, horizon_vols
from pipelines.trading.positions.selection.choosing import choose, chosen_legs
from pipelines.trading.positions.selection.syntax import parse_legs
from pipelines.trading.positions.selection.ticket import Ticket

# From the lowest strike to the highest.
SALES = {"short-strangle": "-PE25d -CE25d", "iron-condor": "+PE10d -PE25d -CE25d +CE10d"}
_OF_THE_EXPIRY = ["symbol", "expiry", "lot_size", "spot", "rate", "forward", "years", "vol"]


def short_sales(chains: Chains) -> dict[str, pd.DataFrame]:
    """For each name, a row a symbol that has its strikes. Money is per share, before costs."""
    tickets = {name: Ticket(parse_legs([legs]), "1", FEWEST_SESSIONS_TO_WRITE) for name, legs in SALES.items()}
    return {name: _sold(chains, ticket) for name, ticket in tickets.items()}


def _sold(chains: Chains, ticket: Ticket) -> pd.DataFrame:
    every, count = chosen_legs(chains, ticket, choose(chains, ticket)), len(ticket.legs)
    are_apart: Any = (np.diff(every.strike.to_numpy().reshape(-1, count)) > 0).all(axis=1)
    if not are_apart.any():
        return pd.DataFrame()
    held = [
        (every.iloc[place::count].loc[are_apart].reset_index(drop=True), order.lots)
        for place, order in enumerate(ticket.legs)
    ]
    first = held[0][0]
    market = chains.expiries.iloc[first.listing_id].reset_index(drop=True)
    market[["rv_30", "capm_drift"]] = chains.facts[["rv_30", "capm_drift"]].to_numpy()[first.underlying_id]
    market["lot_size"] = market.lot_size.where(market.lot_size > 1)
    market["vol"] = horizon_vols(chains, every).to_numpy()[are_apart]
    legs = [Leg(KINDS[each.type[0]], quantity, each.price, each.strike, each.years) for each, quantity in held]
    real_forward = market.forward * np.exp((market.capm_drift - market.rate) * market.years)
    debit = sum(quantity * each.price for each, quantity in held)
    described = (
        each[["strike", "price", "price_source"]].assign(option_type=each.type, quantity=quantity).to_dict("records")
        for each, quantity in held
    )
    table: pd.DataFrame = market[_OF_THE_EXPIRY].join(odds_of(legs, market, real_forward))
    margin = position_margins(chains, every).to_numpy()[are_apart]
    margin = margin / first.lot_size.to_numpy()  # The legs are of a lot each.
    return table.assign(
        debit=debit,
        legs=pd.Series(list(zip(*described, strict=True)), table.index, object),
        margin=margin,
        return_on_margin=return_on_margin(table.max_gain, margin, debit),
    )
