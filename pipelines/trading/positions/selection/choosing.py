"""A ticket's contracts in each of a day's chains, and what to tell whoever typed it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from analytics.positions.records import ACCEPTED, CHOICE, NO_EXPIRY, NO_LOT_SIZE, Records
from analytics.positions.selection import DELTA_WITH_NO_BEST_CALL, MOST_LOTS_NEVER_A_STRIKE, fill_choices
from pipelines.common.errors import NsevolError
from pipelines.queries.expiries import no_such_expiry
from pipelines.trading.positions.contracts.unlisted import nearest_strikes
from pipelines.trading.positions.marks.chains import Chain, Chains
from pipelines.trading.positions.marks.legs import legs_of
from pipelines.trading.positions.selection.orders import Ticket
from pipelines.trading.positions.selection.syntax import Order


def choose(chains: Chains, ticket: Ticket) -> Records:
    """By symbol and order."""
    choices = np.empty((len(chains.market.underlyings), len(ticket.orders)), CHOICE)
    fill_choices(ticket.as_records(), ticket.own_record(), chains.market, chains.arrays, choices)
    return choices


def chosen_legs(chains: Chains, ticket: Ticket, choices: Records, lots: int = 1) -> pd.DataFrame:
    """Of the symbols that have every leg, at fair prices. `lots` multiplies them all."""
    places = np.flatnonzero((choices["refusal"] == ACCEPTED).all(axis=1))
    chosen, types = choices[places].ravel(), np.tile(ticket.as_records()["type"], len(places))
    legs = legs_of(chains, np.repeat(places, len(ticket.orders)), types, chosen["row"], chosen["option"].copy())
    return legs.assign(quantity=chosen["lots"] * lots * legs.lot_size, price=legs.fair_price)


def find_expiry(chains: Chains, wanted: str) -> "pd.Series[Any]":
    """Of the first symbol."""
    [choice] = choose(chains, Ticket([Order(1, "EQ")], wanted))[0]
    if choice["row"] < 0:
        raise no_such_expiry(chains.facts.symbol[0], chains.day, list(chains.chain(0).expiries.expiry.dt.date), wanted)
    expiry: pd.Series[Any] = chains.expiries.iloc[choice["row"]]
    return expiry


def refusal(chain: Chain, ticket: Ticket, choices: Records) -> NsevolError | None:
    """Why one symbol has no such trade, with the nearest that it has."""
    refused = np.flatnonzero(choices["refusal"] != ACCEPTED)
    if not len(refused):
        return None
    place = next((each for each in refused if ticket.orders[each].type != "EQ"), refused[0])
    order, choice, expiries = ticket.orders[place], choices[place], chain.expiries
    if choice["row"] < 0:
        return no_such_expiry(chain.symbol, chain.day, list(expiries.expiry.dt.date), order.expiry or ticket.expiry)
    expiry = f"{expiries.expiry[choice['row']]:%Y-%m-%d}"
    if choice["refusal"] == NO_EXPIRY:
        listed = ", ".join(expiries.expiry[expiries.has_future].dt.strftime("%Y-%m-%d")) or "none"
        return NsevolError(f"{chain.symbol} has no future for {expiry}. Those listed are {listed}.")
    if choice["refusal"] == NO_LOT_SIZE:
        return NsevolError(
            f"{chain.symbol} {expiry}: the lot size is unknown. "
            "Import NSE's fo_mktlots.csv for that month, or give it with --lot-size SHARES."
        )
    return NsevolError(f"{chain.symbol} {expiry} {order.type}: {_no_strike(chain, order, choice)}")


def notes(chain: Chain, ticket: Ticket, choices: Records) -> Iterator[str]:
    """On legs that may not have been read as they were meant."""
    for order, choice in zip(ticket.orders, choices, strict=True):
        yield from filter(None, [order.note])
        if order.lots_may_be_strike and choice["lots"] == order.lots:
            strikes, count = _strikes(chain, order, choice), abs(order.lots)
            if count > MOST_LOTS_NEVER_A_STRIKE or strikes[0] <= count <= strikes[-1]:
                written = f"{'-' if order.lots < 0 else '+'}1x{nearest_strikes(strikes, count, 1)}{order.type}"
                yield f"{count}{order.type} is taken as {count} lots at the money. For a strike, write {written}."
        if order.strike == "best" and chain.options.strike[choice["option"]] != chain.facts.best_strike:
            delta = 100 * DELTA_WITH_NO_BEST_CALL
            yield f"The screen has no best call in this expiry, so the one nearest {delta:g} delta is taken."
        if order.strike == "common" and order.is_first and not chain.facts.common_strike:
            yield "The first three months share no strike, so each leg is at the money."


def _strikes(chain: Chain, order: Order, choice: Any) -> Any:
    options = chain.options
    return options.strike[(options.row == choice["row"]) & (options.option_type == order.type)].to_numpy()


def _no_strike(chain: Chain, order: Order, choice: Any) -> str:
    strikes, wanted = _strikes(chain, order, choice), order.strike
    if not len(strikes):
        return f"no such options are listed on {chain.day}. Choose another expiry."
    if wanted in ("above", "below"):
        return "there are too few prices around the money to choose wings. Give each strike."
    if wanted.endswith("w") and choice["option"] >= 0:
        listed = chain.options.strike[choice["option"]]
        return f"no strike is listed {wanted[:-1]} from the other leg. The nearest is {listed:.10g}; change the width."
    if wanted.startswith("atm") or wanted.endswith("%"):
        return f"no strike is near {wanted}. They run from {strikes[0]:.10g} to {strikes[-1]:.10g}; give one of those."
    if choice["option"] < 0:
        return f"none has a price to choose by on {chain.day}. Give a strike, and its price with @PRICE."
    nearest = chain.options.loc[choice["option"]]
    if wanted.endswith("p"):
        return f"none costs about {wanted[:-1]}. The nearest costs {nearest.price:.2f}."
    if wanted.endswith("d") or wanted == "best":
        return (
            f"no strike is near {wanted}. The nearest is {nearest.strike:.10g}, "
            f"at {100 * abs(nearest.delta):.0f} delta. Give that strike if you want it."
        )
    strike = chain.facts.common_strike or chain.spot if wanted == "common" else float(wanted)
    return f"no strike {strike:.10g} on {chain.day}. The nearest are {nearest_strikes(strikes, strike)}."
