"""From a trader's lines to the realized P&L of a period."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from pipelines.common.settings import Settings
from pipelines.market.trader_lines import TraderLines
from pipelines.queries.reading import Connection
from pipelines.trading.pnl.entries import LEVIES, entries_of
from pipelines.trading.pnl.request import Period, PnlRequest
from pipelines.trading.pnl.result import Pnl
from pipelines.trading.positions.contracts.matching import match_lines
from pipelines.trading.positions.ledger.checks import checked, named
from pipelines.trading.positions.ledger.tradebook import Tradebook, post, unknown_symbols

_UNDATED = "undated"


def realized_pnl(
    connection: Connection, read: TraderLines, request: PnlRequest, last_loaded: date, settings: Settings
) -> Pnl:
    """Lines before the period count too, since they give the cost of what was closed in it."""
    period, by = request.period, request.by
    day = max([last_loaded, *read.lines.opened.dropna().nlargest(1).dt.date])  # A closed trade needs no prices.
    matched, impossible, doubts = checked(connection, match_lines(connection, read.lines, day, settings.model))
    book = post(matched, day)
    every = entries_of(book, matched.listings, day, settings)
    first, last = (
        pd.Timestamp(min(max(each, date(1900, 1, 1)), date(2200, 1, 1)))
        for each in (period[0] or date.min, period[1] or date.max)
    )
    entries = every[every.date.between(first, last) | (period == (None, None))]
    is_shares = entries.contract.map(book.contracts.type) == "EQ"
    entries = entries.assign(
        charges=entries[LEVIES].sum(axis="columns"),
        turnover=entries.gross_pnl.abs().where(~is_shares, 0.0),
        wins=entries.closes & (entries.gross_pnl > 0),
    )
    [total] = _sums(entries, pd.Series("all", entries.index)).reindex(["all"], fill_value=0).to_dict("records")
    daily = entries.groupby("date")[["gross_pnl", "charges"]].sum().rename_axis("trade_date").reset_index()
    unvalued = [*read.unread, *impossible, *named(book.fills, _unsettled(book, first, min(last, pd.Timestamp(day))))]
    return Pnl(
        first=period[0] or (daily.trade_date.iloc[0].date() if len(daily) else None),
        last=period[1] or (daily.trade_date.iloc[-1].date() if len(daily) else None),
        is_complete=not unvalued,
        gross_pnl=float(total["gross_pnl"]),
        charges={name: float(entries[name].sum()) for name in LEVIES} | {"total": float(total["charges"])},
        net_pnl=float(total["net_pnl"]),
        turnover=float(total["turnover"]),
        shares_gross_pnl=float(entries.gross_pnl[is_shares].sum()),
        trades=int(total["trades"]),
        win_rate=float(total["win_rate"]) if total["trades"] else None,
        rows=_sums(entries, _labels(entries, book, by)).rename_axis(by).reset_index(),
        equity=daily.assign(net_pnl=daily.gross_pnl - daily.charges, equity=(daily.gross_pnl - daily.charges).cumsum()),
        unvalued=sorted(unvalued, key=lambda each: each.line),
        warnings=[*read.warnings, *doubts, *unknown_symbols(book), *_about(every, entries, book, period)],
    )


def _sums(entries: pd.DataFrame, labels: "pd.Series[str]") -> pd.DataFrame:
    sums = entries.groupby(labels)[["closes", "wins", "gross_pnl", "charges", "turnover"]].sum()
    table = sums.assign(trades=sums.closes, win_rate=sums.wins / sums.closes, net_pnl=sums.gross_pnl - sums.charges)
    return table[["trades", "win_rate", "gross_pnl", "charges", "net_pnl", "turnover"]]


def _labels(entries: pd.DataFrame, book: Tradebook, by: str) -> "pd.Series[str]":
    contracts = book.contracts
    if by == "symbol":
        return entries.contract.map(contracts.company)
    if by == "contract":
        expiry = contracts.end.dt.strftime("%Y-%m-%d").fillna(book.fills.groupby("contract_id").expiry.first())
        parts = zip(contracts.company, expiry, contracts.strike, contracts.type, strict=True)
        labels = [
            " ".join([name, *[end] * (type != "EQ"), *[f"{strike:.10g}"] * (strike > 0), type])
            for name, end, strike, type in parts
        ]
        return entries.contract.map(pd.Series(labels, contracts.index)).astype(str)
    months = entries.date.dt.to_period("M" if by == "month" else "Y-MAR")
    labels_of = {
        each: str(each) if by == "month" else f"{each.year - 1}-{each.year % 100:02}"
        for each in months.dropna().unique()
    }
    return pd.Series(months.map(labels_of), dtype=str).fillna(_UNDATED)


def _unsettled(book: Tradebook, first: pd.Timestamp, last: pd.Timestamp) -> "pd.Series[str]":
    """By fill, for the contracts that were held to an expiry in the period whose price is not known."""
    contracts, expiry = book.contracts, book.fills.groupby("contract_id").expiry.first().astype(str)
    as_written = pd.to_datetime(expiry.where(expiry.str.len() > 7, expiry + "-28"), format="%Y-%m-%d", errors="coerce")
    is_lost = (
        contracts.end.fillna(as_written).between(first, last) & (contracts.quantity != 0) & contracts.settlement.isna()
    )
    reasons = "it was held to its expiry, but " + contracts.problem[is_lost].fillna(
        "that day's final price is not loaded"
    ).astype(str)
    return book.fills.contract_id[book.fills.left != 0].map(reasons).dropna()


def _about(every: pd.DataFrame, entries: pd.DataFrame, book: Tradebook, period: Period) -> Iterator[str]:
    if count := every.date.isna().sum():
        what = (
            "are charged at the latest rates, and are not in the equity curve"
            if period == (None, None)
            else "are left out"
        )
        yield f"{count:,} order(s) have no date, and {what}."
    if count := entries.is_estimated.sum():
        yield (
            f"The charges of {count:,} order(s) are estimated from the day's rates and the brokerage in your settings, "
            "because the file does not give them."
        )
    if book.fills.is_average.any() or book.fills.given_pnl.notna().any():
        yield (
            "A statement sums several trades in a line, so the brokerage and turnover are at least what is "
            "shown. A tradebook gives them exactly."
        )
    shares = book.fills[book.fills.type == "EQ"]
    if (
        entries.is_estimated.any()
        and shares.quantity.gt(0).groupby([shares.contract_id, shares.opened]).nunique().gt(1).any()
    ):
        yield "Shares bought and sold on one day are charged as if delivered, which overstates their tax."
