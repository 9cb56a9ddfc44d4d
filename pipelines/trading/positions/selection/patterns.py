"""The regular expressions for a leg and its parts. They match text that is in lower case."""

import re

from pipelines.queries.input_parsing import DATE

NUMBER = r"\d+(?:\.\d+)?"
LOTS = r"[1-9]\d{0,5}"
STRIKE_BY_RULE = rf"\d\d?d|{NUMBER}[p%]"  # a delta, a premium or a distance from spot
STRIKE = rf"{STRIKE_BY_RULE}|{NUMBER}w?|atm(?:[+-]\d+)?|common|best|above|below"

_SIGN = r"(?P<sign>[+-]?)"
_EXPIRY = rf"{DATE}|\d{{4}}-\d\d|[1-9]\d?|next|weekly[1-9]?|monthly"
_EXPIRY_AND_PRICE = rf"(?:/(?P<expiry>{_EXPIRY}))?(?:@(?P<price>{NUMBER}))?"

# Such as -2ce25d/2@12.5.
TYPE_FIRST = re.compile(
    rf"{_SIGN}(?:(?P<lots>{LOTS})(?P<times>x)?)?(?P<type>ce|pe|fut|eq)(?P<strike>{STRIKE})?{_EXPIRY_AND_PRICE}"
)
# Such as -2x23000ce.
STRIKE_FIRST = re.compile(
    rf"{_SIGN}(?:(?P<lots>{LOTS})(?P<times>x))?(?P<strike>(?!0[cp]e)(?:{STRIKE}))(?P<type>ce|pe){_EXPIRY_AND_PRICE}"
)
# Such as -2xnifty26apr23000ce@12.5.
AROUND_A_TICKER = re.compile(rf"{_SIGN}(?:(?P<lots>{LOTS})x)?(?P<ticker>.+?)(?P<price>@{NUMBER})?")
