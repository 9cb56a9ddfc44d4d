"""From a trader's lines to the realized P&L of a period."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from pipelines.common.settings import Settings
from pipelines.market.trader_lines import TraderLines, Unvalued
from pipelines.queries.reading import Connection
from pipelines.trading.pnl.groups import equity_curve, sums_by, total_of
from pipelines.trading.pnl.request import Period, PnlRequest
from pipelines.trading.pnl.result import Pnl
from pipelines.trading.pnl.transactions import CHARGE_KINDS, Transactions, transactions_of
from pipelines.trading.positions.contracts.lines import Problem, written_days
from pipelines.trading.positions.contracts.matching import match_lines
from pipelines.trading.positions.ledger.checks import check_lines
from pipelines.trading.positions.ledger.line_messages import unknown_symbol_warnings, unvalued_lines
from pipelines.trading.positions.ledger.tradebook import FillRows, Tradebook, post

_ALL_TIME = Period(first=None, last=None)
# These stand for the open ends of a period. Every kind of pandas timestamp can hold them.
_EARLIEST = date(1900, 1, 1)
_LATEST = date(2200, 1, 1)


def realized_pnl(
    connection: Connection, read: TraderLines, request: PnlRequest, last_loaded: date, settings: Settings
) -> Pnl:
    """Lines before the period count too, since they give the cost of what was closed in it."""
    period = request.period
    day = _day_of_reckoning(read, last_loaded)
    checked = check_lines(connection, match_lines(connection, read.lines, day, settings.model))
    tradebook = post(checked.matched, day)
    all_transactions = transactions_of(tradebook, checked.matched.listings, day, settings)

    transactions = all_transactions
    if period != _ALL_TIME:
        transactions = all_transactions[_is_within(all_transactions.date, period)]
    total = total_of(transactions)
    charges = {kind: float(transactions[kind].sum()) for kind in CHARGE_KINDS}
    charges["total"] = float(total["charges"])

    equity = equity_curve(transactions)
    days = list(equity.trade_date.dt.date)
    unvalued = [*read.unread, *checked.impossible, *_unsettled(tradebook, period, day)]
    return Pnl(
        first=period.first or min(days, default=None),
        last=period.last or max(days, default=None),
        is_complete=not unvalued,
        gross_pnl=float(total["gross_pnl"]),
        charges=charges,
        net_pnl=float(total["net_pnl"]),
        turnover=float(total["turnover"]),
        shares_gross_pnl=float(transactions.gross_pnl[transactions.is_shares].sum()),
        trades=int(total["trades"]),
        win_rate=float(total["win_rate"]) if total["trades"] else None,
        rows=sums_by(request.by, transactions, tradebook.contracts).reset_index(),
        equity=equity,
        unvalued=sorted(unvalued, key=lambda left_out: left_out.line),
        warnings=[
            *read.warnings,
            *checked.warnings,
            *unknown_symbol_warnings(tradebook.contracts),
            *_undated_warnings(all_transactions, period),
            *_charge_warnings(transactions, tradebook.fills),
        ],
    )


def _day_of_reckoning(read: TraderLines, last_loaded: date) -> date:
    """The last loaded day, or the last trade's if that is later, since a closed trade needs no prices."""
    last_trade: pd.Timestamp = read.lines.opened.max()
    if pd.isna(last_trade):
        return last_loaded
    return max(last_loaded, last_trade.date())


def _is_within(days: "pd.Series[pd.Timestamp]", period: Period) -> "pd.Series[bool]":
    """A missing day is within no period."""
    return days.between(_as_timestamp(period.first or _EARLIEST), _as_timestamp(period.last or _LATEST))


def _as_timestamp(day: date) -> pd.Timestamp:
    return pd.Timestamp(min(max(day, _EARLIEST), _LATEST))


def _unsettled(tradebook: Tradebook, period: Period, day: date) -> list[Unvalued]:
    """The lines that were held to an expiry in the period whose price is not known."""
    contracts = tradebook.contracts
    ends = contracts.end.fillna(written_days(contracts.written_expiry))
    has_expired = _is_within(ends, period) & (ends <= pd.Timestamp(day))
    unsettled = contracts[has_expired & (contracts.quantity != 0) & contracts.settlement.isna()]

    causes = unsettled.problem_text.mask(unsettled.problem == Problem.NONE, "that day's final price is not loaded")
    reasons = "it was held to its expiry, but " + causes.astype(str)
    open_fills = tradebook.fills[tradebook.fills.open_quantity != 0]
    return unvalued_lines(open_fills, open_fills.contract_id.map(reasons).dropna())


def _undated_warnings(all_transactions: Transactions, period: Period) -> Iterator[str]:
    count = all_transactions.date.isna().sum()
    if not count:
        return
    if period == _ALL_TIME:
        yield f"{count:,} order(s) have no date, and are charged at the latest rates, and are not in the equity curve."
    else:
        yield f"{count:,} order(s) have no date, and are left out."


def _charge_warnings(transactions: Transactions, fills: FillRows) -> Iterator[str]:
    estimated = transactions.is_estimated.sum()
    if estimated:
        yield (
            f"The charges of {estimated:,} order(s) are estimated from the day's rates and the brokerage in your "
            "settings, because the file does not give them."
        )
    if fills.is_average.any() or fills.given_pnl.notna().any():
        yield (
            "A statement sums several trades in a line, so the brokerage and turnover are at least what is "
            "shown. A tradebook gives them exactly."
        )
    if estimated and _has_intraday_shares(fills):
        yield "Shares bought and sold on one day are charged as if delivered, which overstates their tax."


def _has_intraday_shares(fills: FillRows) -> bool:
    shares = fills[fills.type == "EQ"]
    is_bought = shares.quantity > 0
    sides_each_day = is_bought.groupby([shares.contract_id, shares.opened]).nunique()
    return bool((sides_each_day > 1).any())
