"""The written legs of one trade, and the specs that the kernels take for them."""

from dataclasses import dataclass

import numpy as np

from analytics.positions.expiries import ExpiryRule
from analytics.positions.layout import NONE, Records, as_records
from analytics.positions.records import TYPE_NAMES
from analytics.positions.specs import LEG_SPEC, StrikeRule
from pipelines.common.errors import UsageError
from pipelines.market.front_month import FEWEST_SESSIONS_TO_WRITE
from pipelines.queries.expiries import read_expiry
from pipelines.trading.positions.selection.syntax import WrittenLeg

_RULES_BY_NAME = {
    "common": StrikeRule.COMMON,
    "best": StrikeRule.BEST,
    "above": StrikeRule.ABOVE,
    "below": StrikeRule.BELOW,
}
# The rule that a last letter stands for, and what the number before it is divided by.
_RULES_BY_ENDING = {
    "d": (StrikeRule.DELTA, 100),
    "p": (StrikeRule.PREMIUM, 1),
    "%": (StrikeRule.DISTANCE, 100),
    "w": (StrikeRule.WIDTH, 1),
}


@dataclass(frozen=True)
class Ticket:
    """The legs of one trade."""

    legs: list[WrittenLeg]
    expiry: str = "1"  # for the legs that name none
    fewest_sessions: int = 1  # that this expiry must have left

    def __post_init__(self) -> None:
        if not self.legs:
            raise UsageError("Give at least one leg, such as short-strangle or -CE16d.")
        read_expiry(self.expiry)

    @property
    def is_covered_call(self) -> bool:
        return sorted((leg.type, leg.lots > 0) for leg in self.legs) == [("CE", False), ("EQ", True)]

    @property
    def has_given_price(self) -> bool:
        return any(leg.price is not None for leg in self.legs)

    def specs(self) -> Records:
        """A LegSpec for each leg."""
        return np.concatenate([self._spec(leg, fewest_sessions=1) for leg in self.legs], dtype=LEG_SPEC)

    def expiry_spec(self) -> Records:
        """One LegSpec, of which only the expiry counts. It serves the legs that name none."""
        return self._spec(WrittenLeg(lots=1, type="FUT", expiry=self.expiry), self.fewest_sessions)

    def _spec(self, leg: WrittenLeg, fewest_sessions: int) -> Records:
        if leg.expiry is None:
            expiry_rule, expiry_number = ExpiryRule.OF_THE_TRADE, 0
        elif leg.expiry == "next":
            expiry_rule, expiry_number = ExpiryRule.NEXT, 0
        else:
            expiry_rule, expiry_number = read_expiry(leg.expiry)
        if expiry_rule == ExpiryRule.MONTHLY and self.is_covered_call:
            fewest_sessions = max(fewest_sessions, FEWEST_SESSIONS_TO_WRITE)

        strike_rule, amount = read_strike(leg.strike)
        anchor = NONE
        if strike_rule == StrikeRule.WIDTH:
            anchor = self._anchor_of(leg)
            amount *= self._direction_of(leg)

        return as_records(
            LEG_SPEC,
            1,
            type=TYPE_NAMES.index(leg.type),
            lots=leg.lots,
            lots_may_be_strike=leg.lots_may_be_strike,
            strike_rule=strike_rule,
            amount=amount,
            anchor=anchor,
            is_centre=leg.is_first,
            expiry_rule=expiry_rule,
            expiry_number=expiry_number,
            fewest_sessions=fewest_sessions,
        )

    def _anchor_of(self, wing: WrittenLeg) -> int:
        """The index of the leg from which a wing of a fixed width is measured."""
        anchors = []
        for index, leg in enumerate(self.legs):
            is_other_side = leg.type == wing.type and leg.lots * wing.lots < 0
            if is_other_side and read_strike(leg.strike)[0] != StrikeRule.WIDTH:
                anchors.append(index)
        if len(anchors) != 1:
            raise UsageError(
                f"{wing.type}{wing.strike}: a width is measured from the one {wing.type} on the other side, "
                f"as in -{wing.type}16d +{wing.type}200w."
            )
        return anchors[0]

    def _direction_of(self, wing: WrittenLeg) -> int:
        """1 if it lies above its anchor, or else −1. A wing lies out of the money, but a butterfly has one each way."""
        outwards = 1 if wing.type == "CE" else -1
        twins = [leg for leg in self.legs if leg.type == wing.type and leg.strike == wing.strike]
        is_inner_wing = len(twins) == 2 and twins[0] is wing
        return -outwards if is_inner_wing else outwards


def read_strike(strike: str) -> tuple[StrikeRule, float]:
    """The rule of a written leg's strike, and its amount."""
    if strike.startswith("atm"):
        return StrikeRule.ATM, float(strike.removeprefix("atm") or 0)
    if strike in _RULES_BY_NAME:
        return _RULES_BY_NAME[strike], 0.0
    if strike[-1] in _RULES_BY_ENDING:
        rule, divisor = _RULES_BY_ENDING[strike[-1]]
        return rule, float(strike[:-1]) / divisor
    return StrikeRule.FIXED, float(strike)
