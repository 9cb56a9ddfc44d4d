"""Legs as they are typed: -23000CE, sell 2x23000CE, NIFTY26APR23000CE, -2CE25d/2@12.5, or a strategy's name."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipelines.common.errors import UsageError
from pipelines.market.tickers import TICKER_ENDING, read_ticker
from pipelines.queries.input_parsing import DATE
from pipelines.trading.positions.selection.named import NAMED

_NUMBER = r"\d+(?:\.\d+)?"
_BY_RULE = rf"\d\d?d|{_NUMBER}[p%]"  # a delta, a premium or a distance from spot
_STRIKE = rf"{_BY_RULE}|{_NUMBER}w?|atm(?:[+-]\d+)?|common|best|above|below"
_LOTS = r"[1-9]\d{0,5}"
_ENDING = rf"(?:/(?P<expiry>{DATE}|\d{{4}}-\d\d|[1-9]\d?|next|weekly[1-9]?|monthly))?(?:@(?P<price>{_NUMBER}))?"
_TYPE_FIRST = re.compile(
    rf"(?P<sign>[+-]?)(?:(?P<lots>{_LOTS})(?P<times>x)?)?(?P<type>ce|pe|fut|eq)(?P<strike>{_STRIKE})?{_ENDING}"
)
_STRIKE_FIRST = re.compile(
    rf"(?P<sign>[+-]?)(?:(?P<lots>{_LOTS})(?P<times>x))?(?P<strike>(?!0[cp]e)(?:{_STRIKE}))(?P<type>ce|pe){_ENDING}"
)
_SIDES = {"buy": "+", "long": "+", "sell": "-", "short": "-"}
_NAME = re.compile(r"(?:(short|long|sell|buy)-)?([a-z-]+)(?::(.+))?")
_LONGEST_NAME = 4  # words
_WING_PER_SOLD_DELTA = 0.4


@dataclass(frozen=True)
class WrittenLeg:
    lots: int  # negative to sell
    type: str  # CE, PE, FUT or EQ
    strike: str = "atm"
    expiry: str | None = None
    price: float | None = None
    lots_may_be_strike: bool = False  # as in -23000CE, which only the listed strikes can settle
    is_first: bool = False  # of a named strategy, whose other strikes may be set from it
    note: str | None = None  # for whoever typed it


def parse_legs(typed: list[str], symbol: str = "") -> list[WrittenLeg]:
    text = " ".join(typed).lower().replace("_", "-").replace("−", "-").replace("×", "x")
    text = text.removeprefix("'")  # In CSV, legs get one so that a spreadsheet does not take them for a formula.
    # Spaces inside a leg, as in "2 x 23000 CE", and a verb before it, as in "sell 23000CE".
    text = re.sub(r"(?<![^\s+-])(\d+)\s*(?:x|lots?)\s+", r"\1x", text)
    text = re.sub(rf"(?<!\S)([+-]?(?:\d+x)?{_NUMBER})\s+(?=[cp]e(?![^\s/@]))", r"\1", text)
    words = list(_with_names_joined(text.split()))
    orders, sign = [], ""
    for place, word in enumerate(words, start=1):
        if word in _SIDES and not sign and place < len(words):
            sign = _SIDES[word]
        else:
            orders += _parse(sign + word, symbol.strip().lower())
            sign = ""
    return orders


def _with_names_joined(words: list[str]) -> Iterator[str]:
    """Words such as short iron condor become one."""

    def is_name(phrase: list[str]) -> bool:
        return bool(
            (found := _NAME.fullmatch("-".join(phrase))) and _name_of(found[2]) in NAMED
        ) and ":" not in "".join(phrase[:-1])

    while words:
        count = next((count for count in range(_LONGEST_NAME, 1, -1) if is_name(words[:count])), 1)
        yield "-".join(words[:count])
        words = words[count:]


def _name_of(words: str) -> str:
    """With or without its last word, "spread"."""
    return next((name for name in (words, f"{words}-spread", words.removesuffix("-spread")) if name in NAMED), words)


def _parse(word: str, symbol: str) -> list[WrittenLeg]:
    leg = _from_ticker(word, symbol)
    if found := _TYPE_FIRST.fullmatch(leg) or _STRIKE_FIRST.fullmatch(leg):
        if found["strike"] in ("above", "below"):
            raise _not_a_leg(word)
        return [_order(found)]
    if (found := _NAME.fullmatch(word)) and _name_of(found[2]) in NAMED:
        return _named(word, _SIDES.get(found[1] or ""), _name_of(found[2]), found[3].split(",") if found[3] else [])
    raise _not_a_leg(word)


def _order(found: re.Match[str]) -> WrittenLeg:
    type, strike, price = found["type"].upper(), found["strike"], found["price"]
    if (type in ("FUT", "EQ") and strike) or (type == "EQ" and found["expiry"]):
        raise UsageError(f"{found[0]}: futures have no strike, and shares no expiry either. Write +1FUT/2 or +1EQ.")
    return WrittenLeg(
        int(found["sign"] + (found["lots"] or "1")),
        type,
        strike or "atm",
        found["expiry"],
        float(price) if price else None,
        lots_may_be_strike=type in ("CE", "PE") and bool(found["lots"]) and not (strike or found["times"]),
    )


def _from_ticker(word: str, symbol: str) -> str:
    """-nifty26apr23000ce as -1x23000ce/2026-04. Any other word comes back as it is."""
    found = re.fullmatch(rf"(?P<sign>[+-]?)(?:(?P<lots>{_LOTS})x)?(?P<ticker>.+?)(?P<price>@{_NUMBER})?", word)
    if not (symbol and found and (ticker := read_ticker(found["ticker"], symbol))):
        return word
    contract = f"{ticker.strike or ''}{ticker.type.lower()}/{ticker.expiry}"
    return f"{found['sign']}{found['lots'] or 1}x{contract}{found['price'] or ''}"


def _named(word: str, sign: str | None, name: str, given: list[str]) -> list[WrittenLeg]:
    named = NAMED[name]
    *given, width = given if given and given[-1].endswith("w") else [*given, ""]
    wings = [place for place, strike in enumerate(named.strikes) if strike in ("above", "below") or place > 1]
    if (width and not wings) or any(each.endswith("w") for each in given) or (width and len(given) > wings[0]):
        raise UsageError(f"{word}: one width comes last, and sets the wings of a spread, as in iron-condor:16d,200w.")
    are_rules = all(re.fullmatch(_BY_RULE, strike) for strike in given)
    if named.is_symmetric and are_rules and 2 * len(given) <= len(named.strikes):
        given = [strike for strike in given for _ in range(2)]
    is_half_given = named.is_symmetric and len(given) % 2
    if (
        is_half_given
        or len(given) > len(named.strikes)
        or not all(re.fullmatch(_STRIKE, strike) for strike in filter(None, [*given, width]))
    ):
        example = (
            f"{name}:16d, or {name}:PUT,CALL"
            if named.is_symmetric
            else f"up to {len(named.strikes)}, as in {name}:1500"
        )
        raise UsageError(f"{word}: those are not its strikes. Write {example}.")
    strikes = [*given, *named.strikes[len(given) :]]
    if named.is_symmetric and len(named.strikes) == 4 and len(given) == 2 and given[0].endswith("d"):
        # Wings at 10 delta would lie inside strikes sold at less.
        strikes[2:] = [
            f"{max(1, round(_WING_PER_SOLD_DELTA * int(strike[:-1])))}d" if strike.endswith("d") else "10d"
            for strike in given
        ]
    strikes = [width if width and place in wings else strike for place, strike in enumerate(strikes)]
    first, *rest = (
        _order(found) for leg in named.legs.format(*strikes).lower().split() if (found := _TYPE_FIRST.fullmatch(leg))
    )
    note = "short-condor buys the inner strikes, so it pays premium. The credit trade is short-iron-condor."
    orders = [replace(first, is_first=True, note=note if (sign, name) == ("-", "condor") else None), *rest]
    is_reversed = sign == ("+" if named.is_short else "-")
    return [
        replace(order, lots=-order.lots if is_reversed else order.lots, lots_may_be_strike=False) for order in orders
    ]


def _not_a_leg(word: str) -> UsageError:
    if re.search(TICKER_ENDING, word):
        return UsageError(f"{word.upper()}: not a contract of this symbol. Write its ticker, or a leg such as -1500CE.")
    nearest = difflib.get_close_matches(word, NAMED, n=1)
    return UsageError(
        f"{word}: not a leg{f'; did you mean {nearest[0]}?' if nearest else '.'} Write one such as -1500CE, "
        f"sell 2x1500PE or +PE25d/2, or one of {', '.join(NAMED)}."
    )
