"""The order in which a reader expects weekdays and months."""

from pipelines.trading.backtest.rule import WEEKDAYS

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_LETTERS = 3


def calendar_rank(name: object) -> int | None:
    """The rank of a weekday in the week, or of a month in the year, by its name in full or its first letters."""
    word = str(name).lower()
    for names in (WEEKDAYS, _MONTH_NAMES):
        for rank, full_name in enumerate(names):
            if word in (full_name, full_name[:_LETTERS]):
                return rank
    return None
