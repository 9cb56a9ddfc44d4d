"""The day on which a month's contracts expire, for names that give only the month."""

from calendar import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY, monthrange
from datetime import date, timedelta

from pipelines.market.calendar import closure, previous_session

_TUESDAYS_FROM = date(2025, 9, 1)
# Until the end of 2024 these indices had weekdays of their own. None stands for months whose weekday is not on record.
_ONE_WEEKDAY_FROM = date(2025, 1, 1)
_OWN_WEEKDAYS: dict[str, tuple[tuple[date, int | None], ...]] = {
    "BANKNIFTY": ((date.min, THURSDAY), (date(2024, 3, 1), WEDNESDAY)),
    "FINNIFTY": ((date.min, None), (date(2022, 1, 1), TUESDAY)),
    "MIDCPNIFTY": ((date.min, None), (date(2023, 9, 1), MONDAY)),
    "NIFTYNXT50": ((date.min, FRIDAY),),
}


def monthly_expiry(symbol: str, year: int, month: int) -> date | None:
    """The month's last expiry weekday at NSE, or the session before it if that is a holiday. None if it is unknown."""
    last = date(year, month, monthrange(year, month)[1])
    weekday: int | None = TUESDAY if last >= _TUESDAYS_FROM else THURSDAY
    if last < _ONE_WEEKDAY_FROM and symbol in _OWN_WEEKDAYS:
        weekday = [own for since, own in _OWN_WEEKDAYS[symbol] if since <= last][-1]
    if weekday is None:
        return None
    due = last - timedelta((last.weekday() - weekday) % 7)
    return previous_session(due) if closure(due) else due
