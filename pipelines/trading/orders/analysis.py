"""From a file of rules to their orders for the next close."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from analytics.backtests.rules import Exit
from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.common.settings import Settings
from pipelines.market.calendar import TIMEZONE, next_session
from pipelines.queries.calendar import amended_calendar
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.data_doubts import doubts_about_data
from pipelines.trading.backtest.notes import doubtful_margins
from pipelines.trading.backtest.rule_set import RuleSet
from pipelines.trading.backtest.rules_file import read_rules
from pipelines.trading.backtest.since_start import since_start
from pipelines.trading.orders.comparing import ReadPositions, differences_from
from pipelines.trading.orders.following import follow
from pipelines.trading.orders.hedges import hedge_instructions
from pipelines.trading.orders.result import Orders
from pipelines.trading.orders.rows import held_rows, order_rows
from pipelines.trading.orders.warnings import STRIKES_MAY_MOVE, history_warnings, notices_of

_CLOSE = time(15, 30)  # in India


def orders_of(
    connection: Connection,
    rule_set: RuleSet,
    evening: date,
    settings: Settings,
    *,
    read_positions: ReadPositions | None = None,
    is_simulated: bool = False,
) -> Orders:
    """With `read_positions`, the trader's own are compared with the rules'."""
    followed = follow(connection, rule_set, evening, settings)
    finished = followed.finished
    orders = order_rows(followed)
    held = held_rows(followed, settings)

    notices = []
    if _has_closed(followed.next_date) and not is_simulated:
        notices.append(f"The close of {followed.next_date} has passed, so these orders are only a record.")
    if len(orders):
        notices.append(STRIKES_MAY_MOVE)
    notices += hedge_instructions(followed)
    notices += notices_of(followed, orders, held, settings)
    differences = None
    if read_positions:
        differences, warnings = differences_from(connection, read_positions, held, finished.history, evening, settings)
        notices += warnings

    trades = finished.outcome.trades
    since = None
    if rule_set.start:
        opened = int((trades["entry_day"] < followed.next_day).sum())
        since = since_start(finished.run, finished.rule_set, finished.history, rule_set.start, opened)
    margin_calls = int(((trades["exit"] == Exit.MARGIN_CALL) & (trades["last_day"] < followed.next_day)).sum())
    return Orders(
        trade_date=evening,
        next_date=followed.next_date,
        orders=orders,
        held=held,
        differences=differences,
        margin_and_debit=float(finished.run.account.days["tied_up"][-1]),
        since_start=since,
        warnings=[
            *notices,
            *history_warnings(followed, margin_calls),
            *doubts_about_data(connection, finished),
            *doubtful_margins(finished, settings),
        ],
        is_simulated=is_simulated,
        _notices=notices,
    )


def home_orders(
    connection: Connection, home: Home, evening: date, settings: Settings, read_positions: ReadPositions | None = None
) -> Orders | str:
    """The orders of the home's own rules, or in words why there are none. A mistake in them must not stop a run."""
    try:
        rule_set = read_rules(home.rules)
        return orders_of(
            connection, rule_set, evening, settings, read_positions=read_positions, is_simulated=home.is_simulated
        )
    except NsevolError as error:
        return f"The orders could not be worked out. {str(error).replace(str(home.rules), home.rules.name)}"


def refuse_if_behind(connection: Connection, latest: date, settings: Settings) -> None:
    due = next_session(latest, amended_calendar(connection, settings))
    if _has_closed(due):
        raise NsevolError(
            f"The warehouse is behind: it ends on {latest}, and the market has since closed on {due}. Run `nsevol run` "
            f"once NSE's files are out. `--date {latest}` shows what the orders were then."
        )


def _has_closed(session: date) -> bool:
    return datetime.now(ZoneInfo(TIMEZONE)) >= datetime.combine(session, _CLOSE, ZoneInfo(TIMEZONE))
