"""A leg as it is written, and the contract that is chosen for it."""

from enum import IntEnum

from analytics.positions.expiries import ExpiryRule
from analytics.positions.layout import dtype_of
from analytics.positions.records import ContractType, Refusal


class StrikeRule(IntEnum):
    """Most come with an amount, whose meaning is given beside them."""

    FIXED = 0  # the strike
    ATM = 1  # strikes above the one at the money, or below if negative
    DELTA = 2  # such as 0.25
    PREMIUM = 3  # rupees a share
    DISTANCE = 4  # out of the money, as a share of spot
    COMMON = 5  # that of the screen's calendar spread
    BEST = 6  # that of the screen's covered call
    ABOVE = 7  # a wing, at the usual distance from the centre
    BELOW = 8
    WIDTH = 9  # rupees above the strike of the leg `anchor`, or below if negative


class LegSpec:
    """A leg as it is written, such as -1CE16d/weekly."""

    type: ContractType
    lots: int  # negative to sell
    lots_may_be_strike: bool  # as in -23000CE, which only the listed strikes can settle
    strike_rule: StrikeRule
    amount: float  # as the strike rule says
    anchor: int  # for a WIDTH, the index of the leg from which it is measured
    is_centre: bool  # Wings ABOVE and BELOW are measured from this leg.
    expiry_rule: ExpiryRule
    expiry_number: int  # as the expiry rule says
    fewest_sessions: int  # that the expiry must have left


class Choice:
    """The contract that a LegSpec stands for on a day."""

    listing_id: int  # NONE if there is no such expiry
    option_id: int  # NONE for a future or shares. After NO_STRIKE it is the nearest option, if there is one.
    lots: int
    refusal: Refusal


LEG_SPEC = dtype_of(LegSpec)
CHOICE = dtype_of(Choice)
