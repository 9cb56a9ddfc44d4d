"""Parsed legs as the records that the kernels take."""

from dataclasses import dataclass

import numpy as np

from analytics.positions import records
from analytics.positions.expiries import MONTHLY, NEXT, OWN
from analytics.positions.records import Records
from pipelines.common.errors import UsageError
from pipelines.market.front_month import FEWEST_SESSIONS_TO_WRITE
from pipelines.queries.expiries import read_expiry
from pipelines.trading.positions.selection.syntax import Order

_BY_ENDING = {
    "d": (records.DELTA, 100),
    "p": (records.PREMIUM, 1),
    "%": (records.DISTANCE, 100),
    "w": (records.WIDTH, 1),
}


@dataclass(frozen=True)
class Ticket:
    """The legs of one trade."""

    orders: list[Order]
    expiry: str = "1"  # for the legs that name none
    fewest_sessions: int = 1  # that this expiry must have left

    def __post_init__(self) -> None:
        if not self.orders:
            raise UsageError("Give at least one leg, such as short-strangle or -CE16d.")
        read_expiry(self.expiry)

    @property
    def is_covered_call(self) -> bool:
        return sorted((order.type, order.lots > 0) for order in self.orders) == [("CE", False), ("EQ", True)]

    def as_records(self) -> Records:
        return np.array([self._record(order, order.expiry, 1) for order in self.orders], records.ORDER)

    def own_record(self) -> Records:
        return np.array([self._record(Order(1, "FUT"), self.expiry, self.fewest_sessions)], records.ORDER)

    def _record(self, order: Order, expiry: str | None, fewest_sessions: int) -> tuple[float, ...]:
        expiry_rule, number = (OWN, 0) if expiry is None else (NEXT, 0) if expiry == "next" else read_expiry(expiry)
        if expiry_rule == MONTHLY and self.is_covered_call:
            fewest_sessions = max(fewest_sessions, FEWEST_SESSIONS_TO_WRITE)
        rule, amount = _strike_rule(order.strike)
        anchor, direction = self._anchor_of(order) if rule == records.WIDTH else (-1, 1)
        when, amount = (expiry_rule, number, fewest_sessions, anchor), direction * amount
        return (
            records.TYPES.index(order.type),
            order.lots,
            rule,
            *when,
            amount,
            order.is_first,
            order.lots_may_be_strike,
        )

    def _anchor_of(self, wing: Order) -> tuple[int, int]:
        """The leg from which a wing is measured, and which way: out of the money, or in a butterfly one each way."""
        alike = [(place, order) for place, order in enumerate(self.orders) if order.type == wing.type]
        anchors = [place for place, order in alike if order.lots * wing.lots < 0 and not order.strike.endswith("w")]
        if len(anchors) != 1:
            raise UsageError(
                f"{wing.type}{wing.strike}: a width is measured from the one {wing.type} on the other side, "
                f"as in -{wing.type}16d +{wing.type}200w."
            )
        twins = [order for _, order in alike if order.strike == wing.strike]
        is_inward = len(twins) == 2 and twins[0] is wing
        return anchors[0], 1 if (wing.type == "CE") != is_inward else -1


def _strike_rule(strike: str) -> tuple[int, float]:
    if strike.startswith("atm"):
        return records.ATM, float(strike.removeprefix("atm") or 0)
    if strike in records.STRIKE_RULES:
        return records.STRIKE_RULES.index(strike), 0.0
    rule, unit = _BY_ENDING.get(strike[-1], (records.FIXED, 1))
    return rule, float(strike.rstrip("dp%w")) / unit
