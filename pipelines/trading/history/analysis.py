"""A symbol's vols day by day, or the prices of some legs."""

from datetime import date

import pandas as pd

from pipelines.common.settings import Settings
from pipelines.queries.companies import last_company_under
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.reading import Connection, frame
from pipelines.queries.signals_and_history import history_query
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.history.request import HistoryRequest

_PRICED_SYMBOLS = "(select symbol from underlyings union select symbol from signals)"
_TRADED_DAYS = "(select trade_date, symbol from daily_returns union all select trade_date, symbol from signals)"


def history(connection: Connection, request: HistoryRequest, settings: Settings) -> pd.DataFrame:
    """A row a day. It continues across renames."""
    symbol = listed_symbol(connection, request.symbol, None, "signals" if request.legs else _PRICED_SYMBOLS)
    company = last_company_under(connection, symbol, _TRADED_DAYS)
    if request.legs:
        # These load the kernels, which the history of vols does without.
        from pipelines.trading.history.prices import price_history
        from pipelines.trading.positions.selection.syntax import parse_legs
        from pipelines.trading.positions.selection.ticket import Ticket

        ticket = Ticket(parse_legs(list(request.legs), symbol), request.expiry)
        day = None if request.day is None else loaded_day(connection, request.day)
        days = price_history(connection, company, ticket, day, settings)
    else:
        days = frame(connection, history_query(), symbol=company, day=date.max)
    wanted: pd.DataFrame = days[days.trade_date.dt.date.between(request.first, request.last)]
    return wanted.reset_index(drop=True)
