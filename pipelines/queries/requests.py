"""A request is a frozen dataclass of all that a command was asked. It is read once, for the command line and Python.

Each field says how it is read. None stands for the default, and what is not understood is refused, never guessed at.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import MISSING, field, fields
from datetime import date
from numbers import Real
from typing import Any, TypeVar

from pipelines.common.errors import UsageError
from pipelines.queries.expiries import read_expiry
from pipelines.queries.input_parsing import as_amount, as_date

Request = TypeVar("Request")
# From the flag that names an argument in messages, and what a user gave, to what the request holds.
Reader = Callable[[str, Any], Any]

LARGEST_COUNT = 10**8


def argument(read: Reader, default: Any = MISSING, flag: str | None = None) -> Any:
    """A field of a request. `flag` is for one whose flag is not its name."""
    return field(default=default, metadata={"read": read, "flag": flag})


def read_request(request_type: type[Request], /, **given: Any) -> Request:
    """The request's own `__post_init__` then refuses arguments that contradict each other."""
    values = {}
    for declared in fields(request_type):  # type: ignore[arg-type]
        value = given.pop(declared.name, None)
        flag = declared.metadata["flag"] or "--" + declared.name.replace("_", "-")
        if value is not None or declared.default is MISSING:
            values[declared.name] = declared.metadata["read"](flag, value)
    return request_type(**values, **given)


def as_text(flag: str, given: Any) -> str:
    if not isinstance(given, str):
        raise UsageError(f"{flag} is text, and not {given!r}.")
    return given


def as_words(flag: str, given: Any) -> tuple[str, ...]:
    """One text, or several."""
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(as_text(flag, word) for word in (given if is_several else [given]))


def as_symbols(flag: str, given: Any) -> str:
    """From one text or several, to all, stocks, or a list with commas."""
    return ",".join(as_words(flag, given))


def as_day(flag: str, given: Any) -> date:
    return as_date(given)


def as_rupees(flag: str, given: Any) -> float:
    return as_amount(given)


def as_expiry(flag: str, given: Any) -> str:
    expiry = str(as_date(given) if isinstance(given, date) else given)
    read_expiry(expiry)
    return expiry


def as_number(flag: str, given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, Real):
        raise UsageError(f"{flag} is a number, and not {given!r}.")
    return float(given)


def as_count(flag: str, given: Any, least: int = 1, most: float = LARGEST_COUNT) -> int:
    """A whole number, which may be given as a float or as one of numpy's."""
    is_number = isinstance(given, Real) and not isinstance(given, bool)
    if is_number and given > most:
        raise UsageError(f"{flag} is a whole number from {least} to {most:,}, and not {given}.")
    if not (is_number and given >= least and given % 1 == 0):
        shown = given if is_number else repr(given)
        raise UsageError(f"{flag} is a whole number from {least}, and not {shown}.")
    return int(given)


def as_switch(flag: str, given: Any) -> bool:
    """True or False, or 1 or 0. Text is refused, since Python would take "false" for true."""
    is_scalar = isinstance(given, Real) or getattr(given, "shape", None) == ()
    if not (is_scalar and given in (0, 1)):
        raise UsageError(f"{flag} is True or False, and not {given!r}.")
    return bool(given)


def as_choice(flag: str, given: Any, choices: Sequence[str]) -> str:
    if not (isinstance(given, str) and given in choices):
        *others, last = choices
        listed = f"{', '.join(others)} or {last}" if others else last
        raise UsageError(f"{flag} {given}: write {listed}.")
    return given
