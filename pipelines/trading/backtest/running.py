"""Runs rules over a history, a batch of days at a time, and charges their fills."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analytics.backtests import records
from analytics.backtests.loop import run_days
from analytics.backtests.records import Book, Journal, Options, Records
from analytics.numerics.arrays import Floats
from pipelines.common.settings import Settings
from pipelines.common.terminal import track
from pipelines.trading.backtest.market import History, batches, read_options
from pipelines.trading.costs.charges import Fills, expiry_charges, half_spreads, trading_charges
from pipelines.trading.reading import Connection

_SERIES_WORTH_A_BAR = 100_000  # over all the rules


@dataclass
class Run:
    """One rule's way through the days. The lists gain an entry a batch."""

    rule: Records
    orders: Records
    book: Book
    daily_costs: Floats  # charges and slippage, by day
    expiry_charges: float = 0.0
    fills: int = 0
    modelled_fills: int = 0
    trades: list[Records] = field(default_factory=list)
    legs: list[Records] = field(default_factory=list)
    costs: list[tuple[Records, Floats]] = field(default_factory=list)  # each fill's trade, and its two costs

    @property
    def net_pnl(self) -> Floats:
        net: Floats = self.book.pnl - self.daily_costs.sum(axis=0)
        return net


def new_run(history: History, rule: Records, orders: Records) -> Run:
    market, days = history.market, len(history.market.days)
    # A company has at most a trade for each series, and one more may linger on a series that is no longer listed.
    most = np.diff(np.append(market.nights["first"][market.night_starts[:-1]], len(market.series))).max()
    slots = 1 + (history.company_count if rule["enter"][0] < 0 else 2 * most)
    held = np.zeros(slots, records.TRADE), np.zeros((slots, len(orders) + 1), records.LEG)
    counts = np.zeros(4, np.int64), np.zeros(len(records.REFUSALS), np.int64)
    book = Book(*held, *counts, np.zeros(days), np.zeros(days), np.zeros(days, np.int64))
    return Run(rule, orders, book, np.zeros((2, days)))


def run_all(
    connection: Connection, history: History, runs: Sequence[Run], reach: int, settings: Settings, *, keeps_trades: bool
) -> None:
    steps = [(days, run) for days in batches(history) for run in runs]
    is_long = len(runs) * len(history.market.series) > _SERIES_WORTH_A_BAR
    for days, run in track(steps, "Backtesting", len(steps) * is_long):
        if run is runs[0]:
            options = read_options(connection, history, days, reach)
        _run_batch(history, options, days, run, settings, keeps_trades=keeps_trades)


def _run_batch(
    history: History, options: Options, days: tuple[int, int], run: Run, settings: Settings, *, keeps_trades: bool
) -> None:
    book, (slots, legs) = run.book, run.book.legs.shape
    most = slots * (days[1] - days[0])  # Untouched, this room takes no memory.
    journal = Journal(
        np.empty(most, records.TRADE), np.empty((most, legs), records.LEG), np.empty(2 * most * legs, records.FILL)
    )
    run_days(run.rule, run.orders, history.market, options, history.company_count, days, book, journal)
    fills, closed = journal.fills[: book.counts[records.FILLS]], book.counts[records.CLOSED_TRADES]
    costs = _costs(fills, history, settings)
    run.daily_costs += [np.bincount(fills["day"], each, len(book.pnl)) for each in costs]
    run.expiry_charges += float(costs[0] @ fills["is_expiry"])
    run.fills += int((~fills["is_expiry"]).sum())
    run.modelled_fills += int(fills["is_modelled"].sum())
    if keeps_trades:
        run.trades.append(journal.trades[:closed].copy())
        run.legs.append(journal.legs[:closed].copy())
        run.costs.append((fills["trade"].copy(), costs))


def _costs(journal: Records, history: History, settings: Settings) -> Floats:
    """Each fill's charges, and its slippage."""
    types = np.array(records.TYPES)[journal["type"]]
    fills = Fills(history.dates[journal["day"]], types, journal["quantity"], journal["strike"], journal["price"])
    traded, expired = trading_charges(fills, settings), expiry_charges(fills, journal["is_index"], settings)
    slippage = np.abs(journal["quantity"]) * half_spreads(fills, journal["spot"], journal["volume"], settings)
    return np.where(journal["is_expiry"], [np.sum(expired, 0), 0 * slippage], [np.sum(traded, 0), slippage])
