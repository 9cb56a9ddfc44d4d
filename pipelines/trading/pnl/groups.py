"""Sums transactions by year, month, symbol or contract, and by day."""

from typing import Annotated

import pandas as pd

from pipelines.market.trader_lines import Segment
from pipelines.queries.reading import declared
from pipelines.trading.pnl.transactions import Transactions
from pipelines.trading.positions.tradebook.line_messages import contract_label
from pipelines.trading.positions.tradebook.posting import ContractRows

_UNDATED = "undated"


class GroupRow:
    """The sums of some transactions. Its index is their label."""

    trades: int  # the transactions that closed something
    win_rate: float  # before charges
    gross_pnl: float
    charges: float
    net_pnl: float
    turnover: float  # of futures and options; in a row for a segment, that segment's own


class RealizedDayRow:
    """The sums of one day's transactions."""

    trade_date: pd.Timestamp
    gross_pnl: float
    charges: float
    net_pnl: float
    equity: float  # the net P&L so far


GroupRows = Annotated[pd.DataFrame, GroupRow]
RealizedDayRows = Annotated[pd.DataFrame, RealizedDayRow]


def total_of(transactions: Transactions) -> "pd.Series[float]":
    """One GroupRow for all the transactions. It is all zeros if there are none."""
    sums = _sums(transactions, pd.Series("all", transactions.index), _turnover_of_contracts(transactions))
    return sums.reindex(["all"], fill_value=0).iloc[0]


def sums_by(grouping: str, transactions: Transactions, contracts: ContractRows) -> GroupRows:
    """`grouping` is one of the request's GROUPINGS, and names the index. For tags, each contract must have one."""
    if grouping == "tag":
        labels = transactions.contract_id.map(contracts.tag)
    elif grouping == "symbol":
        labels = transactions.contract_id.map(contracts.company)
    elif grouping == "contract":
        labels = transactions.contract_id.map(_contract_labels(contracts)).astype(str)
    elif grouping == "month":
        months = transactions.date.dt.to_period("M")
        labels = _period_labels(months, {month: str(month) for month in months.dropna().unique()})
    else:
        years = transactions.date.dt.to_period("Y-MAR")
        labels = _period_labels(years, {year: _financial_year(year) for year in years.dropna().unique()})
    return _sums(transactions, labels, _turnover_of_contracts(transactions)).rename_axis(grouping)


def sums_by_segment(transactions: Transactions) -> GroupRows:
    """A row for each Segment. Shares that were held overnight have no turnover."""
    sums = _sums(transactions, transactions.segment, transactions.turnover)
    sums = sums.reindex([segment.value for segment in Segment], fill_value=0).rename_axis("segment")
    return sums.assign(
        win_rate=sums.win_rate.where(sums.trades > 0), turnover=sums.turnover.mask(sums.index == Segment.OTHER_SHARES)
    )


def equity_curve(transactions: Transactions) -> RealizedDayRows:
    """A row for each day that has a transaction. Undated ones are left out."""
    days = transactions.groupby("date")[["gross_pnl", "charges"]].sum().rename_axis("trade_date").reset_index()
    days["net_pnl"] = days.gross_pnl - days.charges
    days["equity"] = days.net_pnl.cumsum()
    return declared(RealizedDayRow, days)


def _turnover_of_contracts(transactions: Transactions) -> "pd.Series[float]":
    return transactions.turnover.where(transactions.segment == Segment.DERIVATIVES, 0.0)


def _sums(transactions: Transactions, labels: "pd.Series[str]", turnover: "pd.Series[float]") -> GroupRows:
    amounts = transactions[["closes", "is_win", "gross_pnl", "charges"]].assign(turnover=turnover)
    sums = amounts.groupby(labels).sum()
    sums["trades"] = sums.closes
    sums["win_rate"] = sums.is_win / sums.closes
    sums["net_pnl"] = sums.gross_pnl - sums.charges
    return declared(GroupRow, sums)


def _contract_labels(contracts: ContractRows) -> "pd.Series[str]":
    expiries = contracts.end.dt.strftime("%Y-%m-%d").fillna(contracts.written_expiry).mask(contracts.type == "EQ")
    labels = map(contract_label, contracts.company, expiries, contracts.strike, contracts.type)
    return pd.Series(list(labels), contracts.index)


def _period_labels(periods: "pd.Series[pd.Period]", labels: dict[pd.Period, str]) -> "pd.Series[str]":
    return pd.Series(periods.map(labels), dtype=str).fillna(_UNDATED)


def _financial_year(year: pd.Period) -> str:
    """Such as 2025-26, for the year that ends in March 2026."""
    return f"{year.year - 1}-{year.year % 100:02}"
