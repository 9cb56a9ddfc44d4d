"""A trader's lines as they stood at a day's close. A closed trade was a position between its entry and its exit."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pipelines.common.settings import Model
from pipelines.display.figures import counted
from pipelines.market.trader_lines import TraderLineRows, Unvalued, likeliest_types
from pipelines.queries.reading import Connection
from pipelines.trading.positions.contracts.matching import match_lines
from pipelines.trading.positions.tradebook.checks import day_ranges

_TICK = 0.05
_NO_SIDE = "it was open on {day}, and nothing shows whether it was bought or sold first"


@dataclass(frozen=True)
class LinesAsOf:
    lines: TraderLineRows
    unvalued: list[Unvalued]  # the trades that were still open, and whose side is unknown
    closed_without_side: int  # how many like them were closed after the day before
    warnings: list[str]


def lines_as_of(
    connection: Connection, lines: TraderLineRows, day: date, day_before: date | None, model: Model
) -> LinesAsOf:
    close = pd.Timestamp(day)
    is_later = lines.opened > close
    # A trade that was closed today has made its profit, but the day's P&L needs its two sides.
    was_open = (lines.entered <= close) & (lines.opened > pd.Timestamp(day_before or day)) & (lines.closed_quantity > 0)
    trades = lines[was_open]
    sides = _entry_sides(connection, trades, day, model)

    is_open = (trades.opened > close) & sides.notna()
    is_closed_today = (trades.opened <= close) & sides.notna()
    added = [
        _one_side(trades, sides, trades.entered)[is_open].assign(given_pnl=np.nan),
        _one_side(trades, sides, trades.entered)[is_closed_today],
        _one_side(trades, -sides, trades.opened)[is_closed_today],
    ]
    as_of = pd.concat([lines[~is_later], *added]).sort_values("opened", na_position="first", kind="stable")

    unknown = trades[sides.isna()]
    unknown_open = unknown[unknown.opened > close]
    reasons = unknown_open["where"] + _NO_SIDE.format(day=day)
    warnings = []
    if later := (is_later & ~was_open).sum():
        warnings.append(f"This leaves out {counted(later, 'line')} dated after {day}.")
    if len(lines) and lines.given_pnl.notna().all():
        warnings.append("The file lists closed trades only, so it does not show all that was held.")
    return LinesAsOf(
        lines=as_of,
        unvalued=list(map(Unvalued, unknown_open.line, reasons)),
        closed_without_side=len(unknown) - len(unknown_open),
        warnings=warnings,
    )


def _one_side(trades: TraderLineRows, signs: "pd.Series[float]", days: "pd.Series[pd.Timestamp]") -> TraderLineRows:
    """The purchase of each closed trade, or its sale where the sign is negative. It makes no profit of its own."""
    value = trades.bought.where(signs > 0, trades.sold)
    return trades.assign(
        quantity=signs * trades.closed_quantity, price=value / trades.closed_quantity, opened=days, given_pnl=0.0
    )


def _entry_sides(connection: Connection, trades: TraderLineRows, day: date, model: Model) -> "pd.Series[float]":
    """Where the file does not say: shares are bought first, and a contract's entry is the price that its day had."""
    is_shares = likeliest_types(trades) == "EQ"
    sides = trades.entry_side.fillna(pd.Series(1.0, trades.index).where(is_shares | (trades.entered == trades.opened)))
    asked = trades[sides.isna()]
    if asked.empty:
        return sides

    matched = match_lines(connection, asked.assign(opened=asked.entered, quantity=asked.closed_quantity), day, model)
    ranges = day_ranges(connection, matched.lines, matched.listings.rows).set_axis(asked.index)
    low = ranges.low - _TICK
    high = ranges.high + _TICK
    fits_purchase = (asked.bought / asked.closed_quantity).between(low, high)
    fits_sale = (asked.sold / asked.closed_quantity).between(low, high)
    return sides.fillna(fits_purchase.map({True: 1.0, False: -1.0}).where(fits_purchase != fits_sale))
