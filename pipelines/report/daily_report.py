"""The report as the last step of a run, and on request."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from pipelines.common.disk import write_atomically
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.settings import Settings, load_settings
from pipelines.display.tables import Block
from pipelines.queries.loaded_days import has_contracts, latest_day, loaded_day
from pipelines.report.best_trades import best_trades
from pipelines.report.contents import front_page, symbol_pages
from pipelines.report.origins import is_report_current, mark_report_current
from pipelines.report.pages import page, titled
from pipelines.warehouse.connection import open_published

if TYPE_CHECKING:
    from pipelines.trading.portfolio.result import Portfolio


def report_on(home: Home, day: date | None, output: Path | None, book: "Portfolio | None" = None) -> Path:
    """Write a day's report from the published warehouse, by default to HOME/reports/DATE.html."""
    if output:
        home.refuse_to_overwrite(output)
        if book and output.resolve() == home.latest_report.resolve():
            raise UsageError(f"{output}: alerts mail this file, so it holds no positions. Choose another --output.")
    with open_published(home) as connection:
        day = loaded_day(connection, day)
        path = output or home.reports / f"{day}{'-portfolio' * bool(book)}.html"
        write_atomically(path, _report(home, connection, day, load_settings(home), book))
    return path


def refresh_latest(home: Home) -> Path | None:
    """Keep one file current, since a new one each evening would fill the disk. None if there is no day to report."""
    path, settings = home.latest_report, load_settings(home)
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
    home: Home, connection: DuckDBPyConnection, day: date, settings: Settings, book: "Portfolio | None"
) -> bytes:
    front = front_page(connection, day) | {"rule": settings.signals.model_dump()}
    front["scan"] = best_trades(connection, day, settings)
    front["orders"] = _orders_blocks(connection, home, day, settings)
    charted = {name: front[name] for name in ("day", "symbols", "vol_index", "rank_days", "rule")}
    charted["stress"] = book and vars(book.stress)
    pages, tables = symbol_pages(connection, front, settings), book and titled(book.blocks())
    return page("report.html", charted, is_simulated=home.is_simulated, pages=pages, book=book, tables=tables, **front)


def _orders_blocks(connection: DuckDBPyConnection, home: Home, day: date, settings: Settings) -> list[Block]:
    """The first is their heading. Alerts mail the report, so it says nothing of the user's own positions."""
    if not home.rules.exists():
        return []
    from pipelines.trading.orders.analysis import home_orders

    orders = home_orders(connection, home, day, settings)
    return ["Orders", orders] if isinstance(orders, str) else orders.blocks()
