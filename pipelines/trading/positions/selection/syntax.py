"""Legs as they are typed: -23000CE, sell 2x23000CE, NIFTY26APR23000CE, -2CE25d/2@12.5, or a strategy's name."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from pipelines.common.errors import UsageError
from pipelines.market.tickers import TICKER_ENDING, read_ticker
from pipelines.trading.positions.selection.named import NAMED, SIGN_OF_SIDE, WrittenStrategy, leg_words, read_strategy
from pipelines.trading.positions.selection.patterns import AROUND_A_TICKER, NUMBER, STRIKE_FIRST, TYPE_FIRST

_LONGEST_NAME = 4  # words
_HIGHEST_PRICE = 1e7  # rupees, for one share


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
    """Reads all that was typed as the legs of one position. With a symbol, its tickers are understood too."""
    legs = []
    strategy_words = []
    for word in _words_of(typed):
        plain_word = _from_ticker(word, symbol.strip().lower())
        match = TYPE_FIRST.fullmatch(plain_word) or STRIKE_FIRST.fullmatch(plain_word)
        strategy = read_strategy(word)
        # "above" and "below" have a meaning only within a named strategy.
        if match and match["strike"] not in ("above", "below"):
            legs.append(_leg_of(match))
        elif strategy:
            legs += _legs_of_strategy(strategy)
            strategy_words.append(word)
        else:
            raise _not_a_leg(word)

    if len(strategy_words) > 1:
        _note_the_merger(legs, strategy_words)
    return legs


def written_contract(type: str, strike: float | None, expiry: date | None) -> str:
    """As it is typed in a leg after the lots, such as PE22000/2026-04-28."""
    text = type
    if strike:
        text += f"{strike:.10g}"
    if type != "EQ":
        text += f"/{expiry:%Y-%m-%d}"
    return text


def _words_of(typed: list[str]) -> Iterator[str]:
    """Splits what was typed into one word for each leg or strategy, in lower case."""
    text = " ".join(typed).lower().replace("_", "-").replace("−", "-").replace("×", "x")
    text = text.removeprefix("'")  # In CSV, legs get one so that a spreadsheet does not take them for a formula.
    # "2 x 23000 ce" and "2 lots 23000 ce" lose the spaces after their lots, and then the one after their strike.
    text = re.sub(r"(?<![^\s+-])(\d+)\s*(?:x|lots?)\s+", r"\1x", text)
    text = re.sub(rf"(?<!\S)([+-]?(?:\d+x)?{NUMBER})\s+(?=[cp]e(?![^\s/@]))", r"\1", text)
    return _with_sides_as_signs(_with_names_joined(text.split()))


def _with_names_joined(words: list[str]) -> Iterator[str]:
    """Makes one word of several such as short iron condor."""
    while words:
        count = _length_of_name(words)
        yield "-".join(words[:count])
        words = words[count:]


def _length_of_name(words: list[str]) -> int:
    """Counts the first words that together name a strategy. It is 1 if no two or more do."""
    for count in range(_LONGEST_NAME, 1, -1):
        phrase = words[:count]
        has_strikes_inside = any(":" in word for word in phrase[:-1])
        if not has_strikes_inside and read_strategy("-".join(phrase)):
            return count
    return 1


def _with_sides_as_signs(words: Iterator[str]) -> Iterator[str]:
    """Makes -23000ce of sell 23000ce. A side with nothing after it is left as it is."""
    for word in words:
        following = next(words, None) if word in SIGN_OF_SIDE else None
        if following is None:
            yield word
        else:
            yield SIGN_OF_SIDE[word] + following


def _from_ticker(word: str, symbol: str) -> str:
    """Rewrites -nifty26apr23000ce as -1x23000ce/2026-04. Any other word comes back as it is."""
    match = AROUND_A_TICKER.fullmatch(word)
    if not (symbol and match):
        return word
    ticker = read_ticker(match["ticker"], symbol)
    if not ticker:
        return word
    contract = f"{ticker.strike or ''}{ticker.type.lower()}/{ticker.expiry}"
    return f"{match['sign']}{match['lots'] or 1}x{contract}{match['price'] or ''}"


def _leg_of(match: re.Match[str]) -> WrittenLeg:
    """Builds a leg from a match of TYPE_FIRST or STRIKE_FIRST."""
    type = match["type"].upper()
    is_option = type in ("CE", "PE")
    has_stray_strike = not is_option and match["strike"]
    has_stray_expiry = type == "EQ" and match["expiry"]
    if has_stray_strike or has_stray_expiry:
        raise UsageError(f"{match[0]}: futures have no strike, and shares no expiry either. Write +1FUT/2 or +1EQ.")

    has_one_bare_number = bool(match["lots"]) and not match["times"] and not match["strike"]
    return WrittenLeg(
        lots=int(match["sign"] + (match["lots"] or "1")),
        type=type,
        strike=match["strike"] or "atm",
        expiry=match["expiry"],
        price=_price_of(match["price"]) if match["price"] else None,
        lots_may_be_strike=is_option and has_one_bare_number,
    )


def _price_of(written: str) -> float:
    if float(written) > _HIGHEST_PRICE:
        raise UsageError(f"@{written[:20]}: no share or contract has such a price. Give the price of one share.")
    return float(written)


def _legs_of_strategy(strategy: WrittenStrategy) -> list[WrittenLeg]:
    legs = []
    for word in leg_words(strategy):
        match = TYPE_FIRST.fullmatch(word)
        if not match:
            raise _not_a_leg(strategy.word)
        leg = _leg_of(match)
        lots = -leg.lots if strategy.is_reversed else leg.lots
        legs.append(replace(leg, lots=lots, lots_may_be_strike=False))
    legs[0] = replace(legs[0], is_first=True, note=strategy.note)
    return legs


def _note_the_merger(legs: list[WrittenLeg], strategy_words: list[str]) -> None:
    """Says, on the first leg that has no note, that several strategies became one. A scan would compare them."""
    *others, last = strategy_words
    them = "both" if len(strategy_words) == 2 else "them all"
    note = (
        f"{', '.join(others)} and {last} are merged into one position of {len(legs)} legs. "
        f"To compare them, give {them} to `nsevol scan`, or to a backtest as --sweep legs={','.join(strategy_words)}."
    )
    index = next(index for index, leg in enumerate(legs) if leg.note is None)
    legs[index] = replace(legs[index], note=note)


def _not_a_leg(word: str) -> UsageError:
    if re.search(TICKER_ENDING, word):
        return UsageError(f"{word.upper()}: not a contract of this symbol. Write its ticker, or a leg such as -1500CE.")
    nearest = difflib.get_close_matches(word, NAMED, n=1)
    problem = f"not a leg; did you mean {nearest[0]}?" if nearest else "not a leg."
    return UsageError(
        f"{word}: {problem} Write one such as -1500CE, sell 2x1500PE or +PE25d/2, or one of {', '.join(NAMED)}."
    )
