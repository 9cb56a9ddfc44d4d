"""Each underlying's returns, with those of any session whose files are not loaded."""

from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.market.calendar import FIRST_FUTURES_DAY, LONGEST_CLOSURE_DAYS, closure, each_day
from pipelines.queries.calendar import amended_calendar
from pipelines.warehouse.store import Query, Warehouse

_DAYS_WITH_BARS = """
    select min(trade_date), max(trade_date)
    from (select trade_date from underlying_prices union all select trade_date from futures)
    where trade_date between $first - $margin and $last + $margin"""


def daily_returns(warehouse: Warehouse, settings: Settings, span: Span) -> Query:
    [(first, last)] = warehouse.rows(_DAYS_WITH_BARS, **span.bounds, margin=LONGEST_CLOSURE_DAYS)
    calendar = amended_calendar(warehouse.connection, settings)
    # The calendar knows no holidays from before NSE had derivatives.
    days = each_day(max(first, FIRST_FUTURES_DAY), last) if first else []
    expected = [day for day in days if not closure(day, calendar)]
    return Query(sql_text("stages/daily_returns"), span.bounds | {"expected": expected})
