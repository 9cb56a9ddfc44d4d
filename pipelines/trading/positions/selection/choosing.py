"""A ticket's contracts in each of a day's chains."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.positions.layout import NONE, Records
from analytics.positions.records import Refusal
from analytics.positions.selection import fill_choices
from analytics.positions.specs import CHOICE
from pipelines.queries.expiries import no_such_expiry
from pipelines.queries.reading import declared
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.legs import marked_legs
from pipelines.trading.positions.marks.tables import LegRow, Legs
from pipelines.trading.positions.selection.syntax import WrittenLeg
from pipelines.trading.positions.selection.ticket import Ticket


def choose(chains: Chains, ticket: Ticket) -> Records:
    """A Choice for each underlying id and each leg."""
    market = chains.market
    choices = np.empty((len(market.underlyings), len(ticket.legs)), CHOICE)
    fill_choices(
        ticket.specs(), ticket.expiry_spec(), market.underlyings, market.listings, chains.option_arrays, choices
    )
    return choices


def chosen_legs(chains: Chains, ticket: Ticket, choices: Records, lots: int = 1) -> Legs:
    """The legs of the symbols that have them all, bought and sold at fair prices. `lots` multiplies every leg.

    Each symbol's legs are together, in the order of the ticket.
    """
    has_every_leg = (choices["refusal"] == Refusal.ACCEPTED).all(axis=1)
    underlying_ids, leg_indices = np.nonzero(np.broadcast_to(has_every_leg[:, None], choices.shape))
    chosen = choices[underlying_ids, leg_indices]
    contracts = pd.DataFrame(
        {
            "type": np.array([leg.type for leg in ticket.legs])[leg_indices],
            "underlying_id": underlying_ids,
            "listing_id": chosen["listing_id"],
            "option_id": chosen["option_id"],
            "lots": lots * chosen["lots"],
        }
    )
    legs = marked_legs(chains, contracts)
    return declared(LegRow, legs.assign(quantity=contracts.lots * legs.lot_size, price=legs.fair_price))


def find_expiry(chains: Chains, wanted: str) -> "pd.Series[Any]":
    """The ExpiryRow that is meant in the first symbol. Its `name` is the listing id."""
    choice = choose(chains, Ticket([WrittenLeg(lots=1, type="EQ")], wanted))[0, 0]
    if choice["listing_id"] == NONE:
        chain = chains.chain(0)
        raise no_such_expiry(chain.symbol, chain.day, list(chain.expiries.expiry.dt.date), wanted)
    expiry: pd.Series[Any] = chains.expiries.loc[choice["listing_id"]]
    return expiry
