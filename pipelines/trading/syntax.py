"""Legs as they are typed: [+|-][LOTS]TYPE[STRIKE][/EXPIRY][@PRICE], or a shortcut's name."""

import difflib
import re
from dataclasses import dataclass, replace

from pipelines.errors import UsageError

SHORTCUTS = {
    "straddle": "+CE{} +PE{}",
    "strangle": "+CE25d +PE25d",
    "condor": "+PE10d -PE25d -CE25d +CE10d",
    "calendar": "-CE{} +CE{}/next",
    "covered-call": "+EQ -CE{}",
}
_DEFAULT_STRIKES = {"straddle": "atm", "calendar": "common", "covered-call": "best"}

_STRIKE = r"\d+(?:\.\d+)?|\d\d?d|atm(?:[+-]\d+)?|common|best"
_EXPIRY = r"\d{4}-\d\d-\d\d|[1-9]\d?|next"
_LEG = re.compile(rf"([+-]?)([1-9]\d{{0,5}})?(ce|pe|fut|eq)({_STRIKE})?(?:/({_EXPIRY}))?(?:@(\d+(?:\.\d+)?))?")
_SHORTCUT = re.compile(rf"(short-)?([a-z-]+?)(?::({_STRIKE}))?")


@dataclass(frozen=True)
class Order:
    lots: int  # negative to sell
    type: str  # CE, PE, FUT or EQ
    strike: str = "atm"
    expiry: str | None = None
    price: float | None = None


def parse_legs(words: list[str]) -> list[Order]:
    return [order for word in words for each in word.lower().replace("_", "-").split() for order in _parse(each)]


def _parse(word: str) -> list[Order]:
    if found := _LEG.fullmatch(word):
        sign, lots, type, strike, expiry, price = found.groups()
        if (type in ("fut", "eq") and strike) or (type == "eq" and expiry):
            raise UsageError(f"{word}: futures have no strike, and shares no expiry either. Write +1FUT/2 or +1EQ.")
        return [
            Order(int(sign + (lots or "1")), type.upper(), strike or "atm", expiry, float(price) if price else None)
        ]
    found = _SHORTCUT.fullmatch(word)
    if found and found[2] in SHORTCUTS and (found[2] in _DEFAULT_STRIKES or not found[3]):
        strike = found[3] or _DEFAULT_STRIKES.get(found[2])
        orders = parse_legs([SHORTCUTS[found[2]].format(strike, strike)])
        return [replace(order, lots=-order.lots) for order in orders] if found[1] else orders
    nearest = difflib.get_close_matches(word, SHORTCUTS, n=1)
    raise UsageError(
        f"{word}: not a leg{f'; did you mean {nearest[0]}?' if nearest else '.'} Write "
        "[+|-][LOTS]TYPE[STRIKE][/EXPIRY][@PRICE], "
        f"such as -1CE1500 or +2PE25d/2, or one of {', '.join(SHORTCUTS)}."
    )
