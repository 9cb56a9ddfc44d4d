"""All that `history` can be asked."""

# ruff: noqa: RUF009 - `argument` makes a dataclass field

from dataclasses import dataclass
from datetime import date

from pipelines.queries.requests import argument, as_day, as_expiry, as_text, as_words

TRADED_SOURCES = ("close", "intrinsic")  # A price from any other is a model's.


@dataclass(frozen=True, kw_only=True)
class HistoryRequest:
    symbol: str = argument(as_text, flag="The symbol")
    legs: tuple[str, ...] = argument(as_words, (), flag="A leg")  # With none, it is the history of the symbol's vols.
    day: date | None = argument(as_day, None)  # on which the legs are read
    expiry: str = argument(as_expiry, "1")
    first: date = argument(as_day, date.min)
    last: date = argument(as_day, date.max)
