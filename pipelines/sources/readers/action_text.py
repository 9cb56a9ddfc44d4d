"""What NSE's free text for a corporate action means."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

_NUMBER = r"(\d+(?:\.\d+)?)"
_RATIO = rf"{_NUMBER}\s*:\s*{_NUMBER}"
_OLD_TO_NEW = rf"{_NUMBER}\D*?to\D*?{_NUMBER}"
_NOT_SHARES = re.compile(r"\b(deb|n?c?r?ps\b|ncrps|ccps|ocrps|pref|[nfp]cd|ccd|warr|wrnt|dvr|bond)")
_KIND = r"(?:final|fin|fnl|interim|intrm|int|special|spl|sp)"
_AFTER_KIND = r"(?<=int)|(?<=fin)|(?<=fnl)|(?<=spl)|(?<=sp)"
_OPENERS = {
    "bonus": r"\bbon(?:us)?(?![a-z])",
    "split": r"\b(?:f\.?v\.?\s*spl(?:i?t)?|split+|splt|sub\W*div(?:ision|n)?"
    r"|spl(?=\W*(?:r[se]\W*)?[\d.]+\W*to))(?![a-z])",
    "consolidation": r"\b(?:consol\w*|reverse split|cap(?:ital)?\W*red\w*|reduction of (?:share )?capital)",
    "rights": r"\b(?:rights?|rghts?|rhts?|rgts?)(?![a-z])",
    "demerger": r"\b(?:de\W?merg\w*|spin\W?off|sch(?:eme)?\W*(?:of\W*)?a(?:rr|rn|gm)\w*)",
    # Squeezed into 25 characters, the word shrinks to DV, runs into its neighbours, or is left out after its kind.
    # INT alone is interest.
    "dividend": rf"div(?:idend|ided|dend|d)?(?:(?![a-z])|(?={_KIND}|r[se](?![a-z])))|(?:\b|{_AFTER_KIND})dv(?!r\b)"
    rf"|\b(?!int\b){_KIND}(?=\W*r[se]\W*\d)",
}
_AMOUNT = r"(?P<amount>\d*\.?\d+)(?![\d:]|\.\d|st|nd|rd|th)\s*(?P<percent>%?)"
_FIRST_AMOUNT = re.compile(rf"\D{{0,25}}?{_AMOUNT}")
_PER_SHARE = r"(?:/-)?\s*(?:per\s*(?:equity\s*)?sh\w*|p\W?s\b)?"
_AND = rf"(?:[&+]|and\b|/(?=\s*(?:r[se]|{_KIND})))"
_FURTHER_AMOUNT = re.compile(rf"{_PER_SHARE}\s*{_AND}\s*(?:{_KIND}\W*)?(?:r[se]\W*?)?{_AMOUNT}")
_CLAUSE = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _OPENERS.items()))


class Action(NamedTuple):
    """`factor` is new shares per old one, or None where the text does not give it."""

    kind: str
    factor: float | None = None
    amount: float | None = None  # a dividend, or the price of a rights share, in rupees
    rights_ratio: float | None = None  # rights shares per share held


def parse_purpose(purpose: str, face_value: float | None = None) -> list[Action]:
    """List every action in the text, or one of kind "other" if it has none that moves the price."""
    text = re.sub(r"\b(r[se])\.", r"\1 ", purpose.lower())  # The point in "Rs.10" is no decimal mark.
    text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text)
    clauses = _clauses_by_kind(text)
    if "bonus" in clauses and not re.search(r"de\W?merg|spin", text):
        clauses.pop("demerger", None)  # Bonus debentures and preference shares come by a scheme of arrangement.
    actions = []
    for kind, clauses_of_kind in clauses.items():
        if action := _action(kind, clauses_of_kind, face_value):
            actions.append(action)
    return actions or [Action(kind="other")]


def _clauses_by_kind(text: str) -> dict[str, list[str]]:
    """A clause runs from the word that names its kind of action up to the next such word."""
    clauses: dict[str, list[str]] = {}
    openers = list(_CLAUSE.finditer(text))
    for opener, next_opener in zip_longest(openers, openers[1:]):
        end = next_opener.start() if next_opener else len(text)
        clauses.setdefault(str(opener.lastgroup), []).append(text[opener.end() : end])
    return clauses


def _action(kind: str, clauses: list[str], face_value: float | None) -> Action | None:
    text = " ".join(clauses)
    if kind == "bonus":
        return _bonus(text)
    if kind in ("split", "consolidation"):
        return _change_of_face_value(kind, text)
    if kind == "rights" and not _NOT_SHARES.search(text):
        return Action(kind=kind, amount=_rights_price(text, face_value), rights_ratio=_quotient(_RATIO, text))
    if kind == "dividend":
        return Action(kind=kind, amount=_total_dividend(clauses))
    return Action(kind=kind)


def _bonus(text: str) -> Action | None:
    if _NOT_SHARES.search(text):
        return None
    new_per_held = _quotient(_RATIO, text)
    return Action(kind="bonus", factor=1 + new_per_held if new_per_held else None)


def _change_of_face_value(kind: str, text: str) -> Action:
    """A split lowers the face value and a consolidation raises it. Figures that say otherwise are not trusted."""
    factor = _quotient(_OLD_TO_NEW, text)
    if factor is None:
        return Action(kind=kind)
    kind_by_figures = "split" if factor > 1 else "consolidation"
    return Action(kind=kind, factor=factor if kind == kind_by_figures else None)


def _total_dividend(clauses: list[str]) -> float | None:
    amounts: list[re.Match[str]] = []
    for clause in clauses:
        amounts += _amounts(clause)
    # A percentage is of the face value of that time, which the file does not give.
    if not amounts or any(amount["percent"] for amount in amounts):
        return None
    return round(sum(float(amount["amount"]) for amount in amounts), 6)


def _amounts(clause: str) -> Iterator[re.Match[str]]:
    """Yield a dividend's amount, and any that are joined to it, as in "Rs 11 & 46"."""
    amount = _FIRST_AMOUNT.match(clause)
    while amount:
        yield amount
        amount = _FURTHER_AMOUNT.match(clause, amount.end())


def _quotient(pattern: str, text: str) -> float | None:
    """Divide the first number that the pattern finds by the second. Returns None if either is missing or 0."""
    numbers = re.search(pattern, text)
    if numbers is None:
        return None
    numerator, denominator = map(float, numbers.groups())
    if numerator == 0 or denominator == 0:
        return None
    return numerator / denominator


def _rights_price(text: str, face_value: float | None) -> float | None:
    if premium := re.search(rf"\b(?:prem|prm)\D*{_NUMBER}", text):
        return face_value + float(premium[1]) if face_value else None
    if re.search(r"\bpar\b", text):
        return face_value
    price = re.search(rf"(?:@|\bat)\s*r[se]\W*{_NUMBER}", text)
    return float(price[1]) if price else None
