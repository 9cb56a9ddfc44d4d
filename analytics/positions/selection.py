"""From legs as they are written to listed contracts, or to the reason why there is none."""

import math

from analytics.numerics.jit import kernel, lean
from analytics.positions import expiries
from analytics.positions.contract import is_option
from analytics.positions.expiries import ExpiryRule
from analytics.positions.layout import NONE, Records
from analytics.positions.records import ContractType, OptionArrays, Refusal, Underlying
from analytics.positions.specs import LegSpec, StrikeRule
from analytics.positions.strikes import choose_option

_choose_listing = lean(expiries.choose_listing)


@kernel
def fill_choices(
    specs: Records,
    trade_expiry: Records,
    underlyings: Records,
    listings: Records,
    options: OptionArrays,
    choices: Records,
) -> None:
    """A row of `choices` for each underlying. `trade_expiry` holds one spec, for the legs that name no expiry."""
    for underlying_id, underlying in enumerate(underlyings):
        listing_id = listing_for(trade_expiry[0], listings, underlying)
        choose_legs(specs, listing_id, underlying, listings, options, choices[underlying_id])


@lean
def listing_for(spec: LegSpec, listings: Records, underlying: Underlying) -> int:
    """The id of the listing whose expiry the spec names, or NONE."""
    return _listing_by(spec.expiry_rule, spec.expiry_number, spec.fewest_sessions, listings, underlying)


@lean
def choose_legs(
    specs: Records,
    trade_listing_id: int,
    underlying: Underlying,
    listings: Records,
    options: OptionArrays,
    choices: Records,
) -> int:
    """Fill a choice for each spec. Returns ACCEPTED, or the first leg's refusal.

    `trade_listing_id` is the expiry for the legs that name none, and may be NONE.
    """
    _choose_expiries(specs, trade_listing_id, underlying, listings, choices)
    for index in range(len(specs)):
        if choices[index].refusal != Refusal.ACCEPTED:
            return Refusal.NO_EXPIRY.value

    centre = math.nan
    for is_turn_of_widths in (False, True):  # A wing of a fixed width needs the leg from which it is measured.
        for index, spec in enumerate(specs):
            if (spec.strike_rule == StrikeRule.WIDTH) != is_turn_of_widths:
                continue
            choice = choices[index]
            listing = listings[choice.listing_id]
            if not listing.lot_size > 0:
                choice.refusal = Refusal.NO_LOT_SIZE
            elif is_option(spec.type):
                measured_from = options.strike[choices[spec.anchor].option_id] if is_turn_of_widths else centre
                choose_option(spec, measured_from, underlying, listing, options, choice)

            if choice.refusal != Refusal.ACCEPTED:
                return int(choice.refusal)
            if spec.is_centre and is_option(spec.type):
                centre = options.strike[choice.option_id]
    return Refusal.ACCEPTED.value


@lean
def _choose_expiries(
    specs: Records, trade_listing_id: int, underlying: Underlying, listings: Records, choices: Records
) -> None:
    first_listing_id = NONE
    for index, spec in enumerate(specs):
        if spec.expiry_rule == ExpiryRule.NEXT and trade_listing_id != NONE:
            after = listings[trade_listing_id].expiry
            listing_id = _listing_by(spec.expiry_rule, after, spec.fewest_sessions, listings, underlying)
        elif spec.expiry_rule == ExpiryRule.NEXT or spec.expiry_rule == ExpiryRule.OF_THE_TRADE:
            listing_id = trade_listing_id
        else:
            listing_id = listing_for(spec, listings, underlying)

        is_listed = listing_id != NONE and (spec.type != ContractType.FUTURE or listings[listing_id].has_future)
        choice = choices[index]
        choice.listing_id = listing_id
        choice.option_id = NONE
        choice.lots = spec.lots
        choice.refusal = Refusal.ACCEPTED if is_listed else Refusal.NO_EXPIRY

        is_first = first_listing_id == NONE or listing_id < first_listing_id
        if is_listed and spec.type != ContractType.SHARES and is_first:
            first_listing_id = listing_id

    # Shares take their lot from the first expiry among the other legs.
    for index, spec in enumerate(specs):
        if spec.type == ContractType.SHARES and first_listing_id != NONE:
            choices[index].listing_id = first_listing_id
            choices[index].refusal = Refusal.ACCEPTED


@lean
def _listing_by(rule: int, number: int, fewest_sessions: int, listings: Records, underlying: Underlying) -> int:
    index = _choose_listing(listings[underlying.first_listing : underlying.stop_listing], rule, number, fewest_sessions)
    return NONE if index < 0 else underlying.first_listing + index
