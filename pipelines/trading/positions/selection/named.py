"""The strategies that have names, and the legs that a word such as short-strangle:16d stands for."""

import re
from typing import NamedTuple

from pipelines.common.errors import UsageError
from pipelines.trading.positions.selection.patterns import STRIKE, STRIKE_BY_RULE

SIGN_OF_SIDE = {"buy": "+", "long": "+", "sell": "-", "short": "-"}

_NAMED_WORD = re.compile(r"(?:(?P<side>short|long|sell|buy)-)?(?P<name>[a-z-]+)(?::(?P<strikes>.+))?")
_WING_PER_SOLD_DELTA = 0.4


class Named(NamedTuple):
    """`legs` has a {} for each strike that may be given after a colon, and `strikes` are the defaults.

    The strikes "above" and "below" lie equally far from the first leg's.
    """

    legs: str
    strikes: tuple[str, ...]
    is_symmetric: bool = False  # One delta or premium sets both of its first two strikes.
    is_short: bool = False  # Its name already means the credit trade, so "long" reverses it and "short" does not.

    @property
    def wings(self) -> list[int]:
        """The indices of the strikes that a width can set."""
        return [index for index, strike in enumerate(self.strikes) if strike in ("above", "below") or index > 1]


_CONDOR = "+PE{2} -PE{0} -CE{1} +CE{3}"
_IRON_FLY = Named(legs="-CE{0} -PE{0} +PE{1} +CE{2}", strikes=("atm", "below", "above"), is_short=True)
_CALL_RATIO = Named(legs="+CE{0} -2CE{1}", strikes=("atm", "above"))

NAMED = {
    "straddle": Named(legs="+CE{0} +PE{0}", strikes=("atm",)),
    "strangle": Named(legs="+CE{1} +PE{0}", strikes=("25d", "25d"), is_symmetric=True),
    "condor": Named(legs=_CONDOR, strikes=("25d", "25d", "10d", "10d"), is_symmetric=True),
    "iron-condor": Named(legs=_CONDOR, strikes=("25d", "25d", "10d", "10d"), is_symmetric=True, is_short=True),
    "iron-fly": _IRON_FLY,
    "iron-butterfly": _IRON_FLY,
    "butterfly": Named(legs="-2CE{0} +CE{1} +CE{2}", strikes=("atm", "below", "above")),
    "bull-call-spread": Named(legs="+CE{0} -CE{1}", strikes=("atm", "above")),
    "bear-call-spread": Named(legs="-CE{0} +CE{1}", strikes=("atm", "above")),
    "bull-put-spread": Named(legs="-PE{0} +PE{1}", strikes=("atm", "below")),
    "bear-put-spread": Named(legs="+PE{0} -PE{1}", strikes=("atm", "below")),
    "ratio-spread": _CALL_RATIO,
    "call-ratio-spread": _CALL_RATIO,
    "put-ratio-spread": Named(legs="+PE{0} -2PE{1}", strikes=("atm", "below")),
    "calendar": Named(legs="-CE{0} +CE{0}/next", strikes=("common",)),
    "diagonal": Named(legs="-CE{0} +CE{1}/next", strikes=("25d", "atm")),
    "covered-call": Named(legs="+EQ -CE{0}", strikes=("best",)),
    "collar": Named(legs="+EQ +PE{0} -CE{1}", strikes=("25d", "25d"), is_symmetric=True),
}


class WrittenStrategy(NamedTuple):
    """A named strategy as it was typed."""

    word: str
    name: str  # in NAMED
    sign: str | None  # + or -, if a side came before the name
    strikes: list[str]  # those after the colon, of which the last may be a width

    @property
    def is_reversed(self) -> bool:
        """Whether it buys what the name by itself would sell, and sells what it would buy."""
        reversing_sign = "+" if NAMED[self.name].is_short else "-"
        return self.sign == reversing_sign

    @property
    def note(self) -> str | None:
        """What to tell whoever typed it, if it is often typed by mistake."""
        if self.name == "condor" and self.sign == "-":
            return "short-condor buys the inner strikes, so it pays premium. The credit trade is short-iron-condor."
        return None


def read_strategy(word: str) -> WrittenStrategy | None:
    """Reads a word that names a strategy. A last "spread" may be left out of a name, or added to it."""
    match = _NAMED_WORD.fullmatch(word)
    if not match:
        return None
    typed = match["name"]
    for name in (typed, f"{typed}-spread", typed.removesuffix("-spread")):
        if name in NAMED:
            strikes = match["strikes"].split(",") if match["strikes"] else []
            return WrittenStrategy(word=word, name=name, sign=SIGN_OF_SIDE.get(match["side"]), strikes=strikes)
    return None


def leg_words(strategy: WrittenStrategy) -> list[str]:
    """Writes out a strategy's legs with their strikes, in lower case. They are not yet reversed."""
    named = NAMED[strategy.name]
    given, width = _strikes_and_width(strategy)
    given = _paired(given, named)
    _check_strikes(strategy, given, width)

    strikes = [*given, *named.strikes[len(given) :]]
    is_condor = named.is_symmetric and len(named.strikes) == 4
    if is_condor and len(given) == 2 and given[0].endswith("d"):
        # Wings at 10 delta would lie inside strikes sold at less.
        strikes[2:] = [_wing_beyond(sold) for sold in given]
    if width:
        for index in named.wings:
            strikes[index] = width
    return named.legs.format(*strikes).lower().split()


def _strikes_and_width(strategy: WrittenStrategy) -> tuple[list[str], str | None]:
    """Takes a width, such as 200w, from the end of the strikes that were given."""
    strikes = list(strategy.strikes)
    width = None
    if strikes and strikes[-1].endswith("w"):
        width = strikes.pop()

    wings = NAMED[strategy.name].wings
    has_free_wings = bool(wings) and len(strikes) <= wings[0]
    has_earlier_width = any(strike.endswith("w") for strike in strikes)
    if has_earlier_width or (width and not has_free_wings):
        raise UsageError(
            f"{strategy.word}: one width comes last, and sets the wings of a spread, as in iron-condor:16d,200w."
        )
    return strikes, width


def _paired(given: list[str], named: Named) -> list[str]:
    """In a symmetric strategy, makes each rule such as 16d serve both the put and the call."""
    are_rules = all(re.fullmatch(STRIKE_BY_RULE, strike) for strike in given)
    has_room = 2 * len(given) <= len(named.strikes)
    if not (named.is_symmetric and are_rules and has_room):
        return given
    paired = []
    for strike in given:
        paired += [strike, strike]
    return paired


def _check_strikes(strategy: WrittenStrategy, given: list[str], width: str | None) -> None:
    name = strategy.name
    named = NAMED[name]
    is_half_given = named.is_symmetric and len(given) % 2 == 1
    are_too_many = len(given) > len(named.strikes)
    are_readable = all(re.fullmatch(STRIKE, strike) for strike in [*given, width] if strike is not None)
    if are_readable and not is_half_given and not are_too_many:
        return
    if named.is_symmetric:
        example = f"{name}:16d, or {name}:PUT,CALL"
    else:
        example = f"up to {len(named.strikes)}, as in {name}:1500"
    raise UsageError(f"{strategy.word}: those are not its strikes. Write {example}.")


def _wing_beyond(sold: str) -> str:
    """Chooses a condor's wing for a sold strike."""
    if not sold.endswith("d"):
        return "10d"
    sold_delta = int(sold.removesuffix("d"))
    return f"{max(1, round(_WING_PER_SOLD_DELTA * sold_delta))}d"
