"""The report as the last step of a run, and on request."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from pipelines.common.disk import write_atomically
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.settings import Settings, load_settings
from pipelines.display.blocks import Heading, Section, warning_notes
from pipelines.display.signal_words import TESTS_PASSED, signal_label
from pipelines.queries.loaded_days import has_contracts, latest_day, loaded_day
from pipelines.queries.rows import shut_out_other_files
from pipelines.report.best_trades import best_trades
from pipelines.report.chart_data import charts_data
from pipelines.report.contents import front_page, symbol_pages
from pipelines.report.origins import is_report_current, mark_report_current
from pipelines.report.pages import page
from pipelines.report.trade_data import blank_payoff
from pipelines.trading.positions.marks.chains import load_chains
from pipelines.warehouse.connection import open_published

if TYPE_CHECKING:
    from pipelines.trading.portfolio.result import Portfolio


def report_on(home: Home, day: date | None, output: Path | None, portfolio: "Portfolio | None" = None) -> Path:
    """Write a day's report from the published warehouse, by default to HOME/reports/DATE.html."""
    if output:
        home.refuse_to_overwrite(output)
        if portfolio and output.resolve() == home.latest_report.resolve():
            raise UsageError(f"{output}: alerts mail this file, so it holds no positions. Choose another --output.")
    with open_published(home) as connection:
        day = loaded_day(connection, day)
        path = output or home.reports / (f"{day}-portfolio.html" if portfolio else f"{day}.html")
        write_atomically(path, _report(home, connection, day, load_settings(home), portfolio))
    return path


def refresh_latest(home: Home) -> Path | None:
    """Keep one file current, since a new one each evening would fill the disk. None if there is no day to report."""
    path = home.latest_report
    settings = load_settings(home)
    if is_report_current(home, settings):
        return path
    with open_published(home) as connection:
        day = latest_day(connection)
        if not (day and has_contracts(connection, day)):
            return None
        write_atomically(path, _report(home, connection, day, settings, None))
    mark_report_current(home, settings)
    return path


def _report(
    home: Home, connection: DuckDBPyConnection, day: date, settings: Settings, portfolio: "Portfolio | None"
) -> bytes:
    shut_out_other_files(connection)  # The rules' conditions must give the same orders here as in the message.
    front = front_page(connection, day) | {"rule": settings.signals.model_dump()}
    chains = load_chains(connection, None, day, settings)
    front["scan"] = best_trades(connection, chains, settings)
    front["orders"] = _orders_section(connection, home, day, settings)
    if not (chains.expiries.lot_size > 0).all():  # A symbol's page then has money per share, and hides no trade.
        chains = load_chains(connection, None, day, settings, lot_size=1)
    pages = symbol_pages(connection, front, chains)

    document = portfolio.document(in_full=True) if portfolio else None
    data = {name: front[name] for name in ("day", "symbols", "vol_index", "rank_days", "rule")}
    data["charts"] = charts_data(document) if document else []
    data["payoff"] = blank_payoff()
    data["signal_labels"] = {name: signal_label(name) for name in TESTS_PASSED}
    return page("report.html", data, is_simulated=home.is_simulated, pages=pages, portfolio=document, **front)


def _orders_section(connection: DuckDBPyConnection, home: Home, day: date, settings: Settings) -> Section:
    """Alerts mail the report, so it says nothing of the user's own positions."""
    if not home.rules.exists():
        return []
    from pipelines.trading.orders.analysis import home_orders

    orders = home_orders(connection, home, day, settings)
    if isinstance(orders, str):
        return [Heading("Orders"), *warning_notes([orders])]
    return orders.document().blocks()
