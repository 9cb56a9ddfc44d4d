"""What NSE's free text for a corporate action means."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_NUMBER = r"(\d+(?:\.\d+)?)"
_RATIO = rf"{_NUMBER}\s*:\s*{_NUMBER}"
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
_AMOUNT = r"(\d*\.?\d+)(?![\d:]|\.\d|st|nd|rd|th)\s*(%?)"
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
    """Every action in the text; one of kind "other" if it has none that moves the price."""
    text = re.sub(r"\b(r[se])\.", r"\1 ", purpose.lower())  # the point in "Rs.10" is no decimal mark
    text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text)
    openers = list(_CLAUSE.finditer(text))
    ends = [opener.start() for opener in openers[1:]] + [len(text)] * bool(openers)
    clauses: dict[str, list[str]] = {}
    for opener, end in zip(openers, ends, strict=True):
        clauses.setdefault(str(opener.lastgroup), []).append(text[opener.end() : end])
    if "bonus" in clauses and not re.search(r"de\W?merg|spin", text):
        clauses.pop("demerger", None)  # Bonus debentures and preference shares come by a scheme of arrangement.
    actions = [action for kind, parts in clauses.items() if (action := _action(kind, parts, face_value))]
    return actions or [Action("other")]


def _action(kind: str, clauses: list[str], face_value: float | None) -> Action | None:
    text = " ".join(clauses)
    ratio = _quotient(re.search(_RATIO, text))
    if kind == "bonus":
        return None if _NOT_SHARES.search(text) else Action(kind, ratio and 1 + ratio)
    if kind in ("split", "consolidation"):
        factor = _quotient(re.search(rf"{_NUMBER}\D*?to\D*?{_NUMBER}", text))
        return Action(kind, factor if factor and (factor > 1) == (kind == "split") else None)
    if kind == "rights":
        if _NOT_SHARES.search(text):
            return Action(kind)
        return Action(kind, amount=_rights_price(text, face_value), rights_ratio=ratio)
    if kind == "dividend":
        # A percentage is of the face value of that time, which the file does not give.
        amounts = [found for clause in clauses for found in _amounts(clause)]
        is_known = amounts and not any(found[2] for found in amounts)
        return Action(kind, amount=round(sum(float(found[1]) for found in amounts), 6) if is_known else None)
    return Action(kind)


def _amounts(clause: str) -> Iterator[re.Match[str]]:
    """A dividend's amount, and any that are joined to it, as in "Rs 11 & 46"."""
    found = _FIRST_AMOUNT.match(clause)
    while found:
        yield found
        found = _FURTHER_AMOUNT.match(clause, found.end())


def _quotient(found: re.Match[str] | None) -> float | None:
    return float(found[1]) / float(found[2]) if found and float(found[1]) and float(found[2]) else None


def _rights_price(text: str, face_value: float | None) -> float | None:
    if premium := re.search(rf"\b(?:prem|prm)\D*{_NUMBER}", text):
        return face_value + float(premium[1]) if face_value else None
    if re.search(r"\bpar\b", text):
        return face_value
    price = re.search(rf"(?:@|\bat)\s*r[se]\W*{_NUMBER}", text)
    return float(price[1]) if price else None
