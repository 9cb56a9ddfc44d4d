"""What there is to say of a day, a section at a time, as plain text."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from typing import Any, NamedTuple

import duckdb

from pipelines.common.bundled import digest
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.home import Home
from pipelines.common.settings import Alert, Settings
from pipelines.display.figures import counted, number, rupees, some_of
from pipelines.display.signal_words import SIGNAL_MEANING, signal_label
from pipelines.queries.conditions import check_condition, matching_query, run_condition
from pipelines.queries.rows import fetch

Connection = duckdb.DuckDBPyConnection

_MOST_LINES = 8
_MOST_NAMES = 10
_MOST_LINES_OF_ORDERS = 60
_WEEK = timedelta(7)


class Section(NamedTuple):
    key: str  # It is sent once a day under this.
    heading: str
    lines: list[str]
    most_lines: int = _MOST_LINES

    def __str__(self) -> str:
        shown = self.lines[: self.most_lines]
        if len(self.lines) > self.most_lines:
            shown.append(f"and {len(self.lines) - self.most_lines:,} more")
        return "\n".join([self.heading, *(f"- {' '.join(line.split())}" for line in shown)])


def matches(connection: Connection, condition: str, day: date) -> list[dict[str, Any]]:
    """The most traded first. Raises UsageError if the condition is wrong."""
    check_condition(connection, condition)
    query = f"{matching_query(condition)} order by mean_contracts desc nulls last, symbol"
    return run_condition(connection, condition, lambda: fetch(connection, query, first=day, last=day)).records()


def sections_of(connection: Connection, home: Home, settings: Settings, day: date) -> list[Section]:
    """Those that have something in them."""
    found = [_of_orders(connection, home, settings, day)] if settings.notify.orders else []
    found += [_of_alert(connection, alert, day, settings) for alert in settings.alerts]
    if settings.notify.positions:
        found.append(Section("positions", "Your positions", _notices(connection, home, settings, day)))
    if settings.notify.digest:
        found.append(Section("digest", "The day", list(_digest(matches(connection, "true", day), day))))
    return [section for section in found if section.lines]


def _of_orders(connection: Connection, home: Home, settings: Settings, day: date) -> Section:
    from pipelines.sources.tradebooks.reading import read_trader_files
    from pipelines.trading.orders.analysis import home_orders

    has_positions = settings.notify.positions and home.positions.exists()
    read_positions = partial(read_trader_files, [home.positions]) if has_positions else None
    orders = home_orders(connection, home, day, settings, read_positions)
    if isinstance(orders, str):
        return Section(f"orders:{digest(orders)}", "Orders", [orders])
    # Orders that a late file or a new rule has changed are sent again.
    key = f"orders:{digest(orders.orders.to_csv())}"
    return Section(key, f"Orders for the close of {orders.next_date}", orders.lines(), _MOST_LINES_OF_ORDERS)


def _of_alert(connection: Connection, alert: Alert, day: date, settings: Settings) -> Section:
    try:
        if alert.scan:
            lines = _scanned(connection, alert, day, settings)
        else:
            lines = [_described(row) for row in matches(connection, alert.when, day)]
    except UsageError as error:
        failed = "its scan" if alert.scan else "its condition"
        return Section(f"broken:{alert.name}", alert.name, [f"{failed} failed: {str(error).splitlines()[0]}"])
    return Section(f"alert:{alert.name}", f"{alert.name} ({len(lines):,})", lines)


def _scanned(connection: Connection, alert: Alert, day: date, settings: Settings) -> list[str]:
    from pipelines.queries.reading import records_of
    from pipelines.trading.scan.analysis import scan
    from pipelines.trading.scan.request import ScanRequest
    from pipelines.trading.scan.views import brief_legs, notes

    request = ScanRequest(symbols="all", strategies=tuple(alert.scan), where=alert.when, top=alert.top)
    lines = []
    for trade in records_of(scan(connection, request, day, settings)):
        debit_or_credit = "debit" if trade["net_debit"] > 0 else "credit"
        parts = [
            f"{_symbol(trade)} {trade['expiry']:%d %b} {brief_legs(trade)}",
            f"{debit_or_credit} {rupees(abs(trade['net_debit']))}",
            f"odds {number(trade['probability_of_profit'], '.0%')}",
            f"margin {rupees(trade['margin'])}",
            *notes(trade),
        ]
        lines.append(", ".join(parts))
    return lines


def _described(row: dict[str, Any]) -> str:
    """A symbol's day on one line, without the figures that are unknown."""
    price = f"{_symbol(row)} {number(row['spot'], ',.2f')}"
    if row["spot_change"] is not None:
        price += f" ({row['spot_change']:+.1%})"
    parts = [price]
    if row["iv_30"] is not None:
        parts.append(f"IV {row['iv_30']:.1%}")
    if row["rv_30"] is not None:
        parts.append(f"RV {row['rv_30']:.1%}")
    if row["iv_percentile_252"] is not None:
        parts.append(f"IV percentile {100 * row['iv_percentile_252']:.0f}")
    elif row["iv_percentile_30"] is not None:
        parts.append(f"IV percentile {100 * row['iv_percentile_30']:.0f} of 30 days")
    if row["next_earnings_date"]:
        parts.append(f"results {row['next_earnings_date']:%d %b}")
    if row["is_banned"]:
        parts.append("in ban")
    return ", ".join(parts)


def _digest(rows: list[dict[str, Any]], day: date) -> Iterator[str]:
    yield from [_described(row) for row in rows if row["is_index"]][:2]
    counts = Counter(row["recommendation"] for row in rows)
    tally = f"{counts['Recommended']} Recommended and {counts['Consider']} Consider, of {len(rows)}"
    yield f"Signals to sell vol: {tally}. {SIGNAL_MEANING}"
    lists = {
        signal_label("Recommended"): [row for row in rows if row["recommendation"] == "Recommended"],
        "Results within a week": [row for row in rows if (row["next_earnings_date"] or date.max) <= day + _WEEK],
        "In ban": [row for row in rows if row["is_banned"]],
    }
    for title, listed in lists.items():
        if listed:
            yield f"{title}: {some_of([_symbol(row) for row in listed], _MOST_NAMES)}"


def _notices(connection: Connection, home: Home, settings: Settings, day: date) -> list[str]:
    from pipelines.sources.tradebooks.reading import UnclearColumns, read_trader_files
    from pipelines.trading.portfolio.analysis import analyse_portfolio

    try:
        portfolio = analyse_portfolio(connection, read_trader_files([home.positions]), day, settings)
    except UnclearColumns as error:
        return [f"{error.cause} See nsevol portfolio."]
    except NsevolError as error:
        return [str(error)]
    notices = list(portfolio.notices)
    if portfolio.unvalued:
        notices.append(f"{counted(len(portfolio.unvalued), 'line')} could not be valued; see nsevol portfolio")
    return notices


def _symbol(row: dict[str, Any]) -> str:
    """Chat services make links, mentions and markup of many signs, so only those of a true symbol are let through."""
    return re.sub(r"[^A-Za-z0-9&-]", "?", row["symbol"][:24])
