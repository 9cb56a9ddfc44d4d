"""What to tell whoever typed a ticket: why a symbol has no such trade, or how a leg was read."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analytics.positions.layout import NONE, Records
from analytics.positions.records import Refusal
from analytics.positions.specs import StrikeRule
from analytics.positions.strikes import DELTA_WITH_NO_BEST_CALL, MOST_LOTS_NEVER_A_STRIKE
from pipelines.common.errors import NsevolError
from pipelines.queries.expiries import no_such_expiry
from pipelines.trading.positions.contracts.unlisted import nearest_strikes
from pipelines.trading.positions.marks.chains import Chain
from pipelines.trading.positions.selection.syntax import WrittenLeg
from pipelines.trading.positions.selection.ticket import Ticket, read_strike


def refusal(chain: Chain, ticket: Ticket, choices: Records) -> NsevolError | None:
    """Why one symbol has no such trade, with the nearest that it has. `choices` has one for each leg."""
    refused = np.flatnonzero(choices["refusal"] != Refusal.ACCEPTED).tolist()
    if not refused:
        return None
    # Shares take their expiry from the other legs, so one of those is the likelier cause.
    refused_contracts = [index for index in refused if ticket.legs[index].type != "EQ"]
    index = (refused_contracts or refused)[0]
    leg = ticket.legs[index]
    choice = choices[index]

    expiries = chain.expiries
    if choice["listing_id"] == NONE:
        return no_such_expiry(chain.symbol, chain.day, list(expiries.expiry.dt.date), leg.expiry or ticket.expiry)
    expiry = f"{expiries.expiry[choice['listing_id']]:%Y-%m-%d}"
    if choice["refusal"] == Refusal.NO_EXPIRY:
        listed = ", ".join(expiries.expiry[expiries.has_future].dt.strftime("%Y-%m-%d")) or "none"
        return NsevolError(f"{chain.symbol} has no future for {expiry}. Those listed are {listed}.")
    if choice["refusal"] == Refusal.NO_LOT_SIZE:
        return NsevolError(
            f"{chain.symbol} {expiry}: the lot size is unknown. "
            "Import NSE's fo_mktlots.csv for that month, or give it with --lot-size SHARES."
        )
    return NsevolError(f"{chain.symbol} {expiry} {leg.type}: {_why_no_strike(chain, leg, choice)}")


def notes(chain: Chain, ticket: Ticket, choices: Records) -> Iterator[str]:
    """On legs that may not have been read as they were meant."""
    for leg, choice in zip(ticket.legs, choices, strict=True):
        if leg.note:
            yield leg.note

        if leg.lots_may_be_strike and choice["lots"] == leg.lots:
            strikes = _listed_strikes(chain, leg, choice)
            count = abs(leg.lots)
            if count > MOST_LOTS_NEVER_A_STRIKE or strikes[0] <= count <= strikes[-1]:
                sign = "-" if leg.lots < 0 else "+"
                written = f"{sign}1x{nearest_strikes(strikes, count, 1)}{leg.type}"
                yield f"{count}{leg.type} is taken as {count} lots at the money. For a strike, write {written}."

        rule, _ = read_strike(leg.strike)
        if rule == StrikeRule.BEST and chain.options.strike[choice["option_id"]] != chain.facts.best_strike:
            delta = 100 * DELTA_WITH_NO_BEST_CALL
            yield f"The screen has no best call in this expiry, so the one nearest {delta:g} delta is taken."
        if rule == StrikeRule.COMMON and leg.is_first and not chain.facts.common_strike:
            yield "The first three months share no strike, so each leg is at the money."


def _listed_strikes(chain: Chain, leg: WrittenLeg, choice: Any) -> Any:
    options = chain.options
    is_alike = (options.listing_id == choice["listing_id"]) & (options.option_type == leg.type)
    return options.strike[is_alike].to_numpy()


def _why_no_strike(chain: Chain, leg: WrittenLeg, choice: Any) -> str:
    strikes = _listed_strikes(chain, leg, choice)
    rule, amount = read_strike(leg.strike)
    if not len(strikes):
        return f"no such options are listed on {chain.day}. Choose another expiry."
    if rule in (StrikeRule.ABOVE, StrikeRule.BELOW):
        return "there are too few prices around the money to choose wings. Give each strike."
    if rule in (StrikeRule.ATM, StrikeRule.DISTANCE):
        listed = f"{strikes[0]:.10g} to {strikes[-1]:.10g}"
        return f"no strike is near {leg.strike}. They run from {listed}; give one of those."
    if choice["option_id"] == NONE:
        return f"none has a price to choose by on {chain.day}. Give a strike, and its price with @PRICE."

    nearest = chain.options.loc[choice["option_id"]]
    if rule == StrikeRule.WIDTH:
        return (
            f"no strike is listed {amount:.10g} from the other leg. The nearest is {nearest.strike:.10g}; "
            "change the width."
        )
    if rule == StrikeRule.PREMIUM:
        return f"none costs about {amount:.10g}. The nearest costs {nearest.price:.2f}."
    if rule in (StrikeRule.DELTA, StrikeRule.BEST):
        return (
            f"no strike is near {leg.strike}. The nearest is {nearest.strike:.10g}, "
            f"at {100 * abs(nearest.delta):.0f} delta. Give that strike if you want it."
        )
    if rule == StrikeRule.COMMON:
        amount = chain.facts.common_strike or chain.spot
    return f"no strike {amount:.10g} on {chain.day}. The nearest are {nearest_strikes(strikes, amount)}."
