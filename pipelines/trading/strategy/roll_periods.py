"""The periods of a covered call that is written again at each expiry, as a backtest of that rule gives them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from analytics.positions.records import ContractType
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.history import History, load_history
from pipelines.trading.backtest.outcome import Outcome, outcome_of
from pipelines.trading.backtest.plan import plan_of
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.running import run_plan
from pipelines.trading.backtest.signals import signals_of
from pipelines.trading.backtest.tables import legs_table, trades_table
from pipelines.trading.positions.contracts.tables import UnderlyingRow, UnderlyingRows
from pipelines.trading.positions.ledger.entries import as_fills
from pipelines.trading.positions.ledger.spreads import half_spreads


@dataclass(frozen=True, kw_only=True)
class HeldPeriod:
    """Money is in rupees for each share held at the start, so that a split in between changes nothing."""

    first: date
    last: date
    spot: float  # on the first day
    rate: float  # likewise
    price_gain: float
    dividends: float
    is_judged: bool  # False after a gap in the files or a demerger, or without a final price
    # These are of the call, if one was written.
    strike: float | None = None
    premium: float = 0.0
    paid_on_call: float = 0.0
    spread: float = 0.0


class _CoveredCall(NamedTuple):
    """One trade of the backtest. Money is in rupees a share."""

    entry_date: pd.Timestamp
    exit_date: pd.Timestamp
    expiry: pd.Timestamp
    strike: float
    premium: float
    paid_on_call: float
    spread: float
    price_gain: float
    dividends: float


def load_periods(connection: Connection, symbol: str, last: date, settings: Settings) -> list[HeldPeriod]:
    """Each call is a period, and so is each day on which there was none to write."""
    rule = Rule(symbols=symbol, legs="covered-call", last=last, lot_size=1)
    history = load_history(connection, [rule], settings)
    plan = plan_of(rule, signals_of(connection, rule, history, settings), history, settings)
    outcome = outcome_of(run_plan(connection, history, plan, settings))
    return list(_periods(history.listings.underlyings, _covered_calls(outcome, history, settings)))


def _covered_calls(outcome: Outcome, history: History, settings: Settings) -> list[_CoveredCall]:
    trades = trades_table(outcome, history)
    legs = legs_table(outcome, history).set_index("trade")
    shares = legs[legs.type == "EQ"]
    calls = legs[legs.type == "CE"]
    dividends = shares.dividends / shares.quantity

    # Every column is indexed by trade id.
    table = trades[["entry_date", "exit_date"]].assign(
        expiry=calls.expiry,
        strike=calls.strike,
        premium=calls.entry_price,
        paid_on_call=calls.exit_price,
        spread=_spreads(outcome, history, settings),
        price_gain=shares.exit_price - shares.entry_price - dividends,
        dividends=dividends,
    )
    rows = cast(list[dict[str, Any]], table.to_dict("records"))
    return [_CoveredCall(**row) for row in rows]


def _spreads(outcome: Outcome, history: History, settings: Settings) -> "pd.Series[float]":
    """Rupees a share, on writing each trade's call, by trade id."""
    entries = outcome.costs.entries
    is_written = (entries["type"] == ContractType.CALL) & ~entries["is_close"]
    fills = outcome.costs.fills[is_written]
    spot = history.market.underlyings["spot"][fills["underlying_id"]]
    spreads = half_spreads(as_fills(entries[is_written]), spot, fills["volume"], settings)
    return pd.Series(spreads, entries["owner_id"][is_written])


def _periods(underlyings: UnderlyingRows, trades: list[_CoveredCall]) -> Iterator[HeldPeriod]:
    """Each period starts on the loaded day on which the one before it ended."""
    days = cast(list[UnderlyingRow], list(underlyings.itertuples()))
    trades_by_entry = {trade.entry_date: trade for trade in trades}
    start = 0
    while start < len(days) - 1:
        trade = trades_by_entry.get(days[start].trade_date)
        if trade is None:
            end = start + 1
            yield _period_of_holding(days[start], days[end])
        else:
            end = int(underlyings.trade_date.searchsorted(trade.exit_date))
            yield _period_of_call(days[start], days[end], trade)
        start = end


def _period_of_holding(opening: UnderlyingRow, closing: UnderlyingRow) -> HeldPeriod:
    price_gain = closing.share_factor * closing.spot - opening.spot
    return HeldPeriod(
        first=opening.trade_date.date(),
        last=closing.trade_date.date(),
        spot=opening.spot,
        rate=opening.rate,
        price_gain=price_gain,
        dividends=closing.share_factor * closing.dividend,
        is_judged=not (closing.is_gap or closing.is_demerger or np.isnan(price_gain)),
    )


def _period_of_call(opening: UnderlyingRow, closing: UnderlyingRow, trade: _CoveredCall) -> HeldPeriod:
    expired_in_gap = closing.is_gap and trade.expiry < closing.trade_date
    return HeldPeriod(
        first=opening.trade_date.date(),
        last=closing.trade_date.date(),
        spot=opening.spot,
        rate=opening.rate,
        price_gain=trade.price_gain,
        dividends=trade.dividends,
        is_judged=not (expired_in_gap or closing.is_demerger or np.isnan(trade.price_gain)),
        strike=trade.strike,
        premium=trade.premium,
        paid_on_call=trade.paid_on_call,
        spread=trade.spread,
    )
