"""Runs rules over a history, a batch of days at a time, and charges their fills."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analytics.backtests import records
from analytics.backtests.loop import run_days
from analytics.backtests.records import Book, Journal, Plan
from analytics.numerics.arrays import Floats
from analytics.positions.records import CHOICE, LEG, SHARES, TYPES, Options, Records
from analytics.trades import margin
from pipelines.common.settings import Settings
from pipelines.common.terminal import track
from pipelines.trading.backtest.history import History, batches, option_sums, options_of
from pipelines.trading.backtest.plan import days_reached
from pipelines.trading.ledger.charges import Fills, expiry_charges, trading_charges
from pipelines.trading.ledger.costs import market_costs
from pipelines.trading.reading import Connection

_SERIES_WORTH_A_BAR = 100_000  # over all the rules


@dataclass
class Run:
    """One rule's way through the days. The lists gain an entry a batch."""

    plan: Plan
    book: Book
    daily_costs: Floats  # charges and slippage, by day
    expiry_charges: float = 0.0
    impact: float = 0.0
    fills_with_no_impact: int = 0  # for want of a vol or a volume
    fill_count: int = 0
    modelled_fills: int = 0
    trades: list[Records] = field(default_factory=list)
    legs: list[Records] = field(default_factory=list)
    fills: list[Records] = field(default_factory=list)
    costs: list[Floats] = field(default_factory=list)  # each fill's charges, and its slippage
    option_sums: list[Floats] = field(default_factory=list)  # of the options that were read, for the digest

    @property
    def net_pnl(self) -> Floats:
        net: Floats = self.book.pnl - self.daily_costs.sum(axis=0)
        return net

    def finished(self) -> tuple[Records, Records]:
        """Its trades and their legs, in the order in which they were opened."""
        still_open = self.book.counts[records.OPEN_TRADES]
        trades = np.concatenate([*self.trades, self.book.trades[:still_open]])
        order = trades["number"].argsort()
        return trades[order], np.concatenate([*self.legs, self.book.legs[:still_open]])[order]


def _new_run(history: History, plan: Plan) -> Run:
    market, days, legs = history.market, len(history.dates), len(plan.orders) + 1
    # A company has at most a trade for each series, and one more may linger on a series that is no longer listed.
    most = np.diff(np.append(market.underlyings["first"][history.days.starts[:-1]], len(market.series))).max()
    slots = 1 + (history.company_count if plan.rule["enter"][0] < 0 else 2 * most)
    held = np.zeros(slots, records.TRADE), np.zeros((slots, legs), LEG)
    counts = np.zeros(4, np.int64), np.zeros(len(records.REFUSALS), np.int64)
    scratch = np.zeros(len(plan.orders), CHOICE), np.empty((legs, len(margin.LEG)))
    book = Book(*held, *counts, np.zeros(days), np.zeros(days), np.zeros(days, np.int64), *scratch)
    return Run(plan, book, np.zeros((2, days)))


def run_all(
    connection: Connection, history: History, plans: Sequence[Plan], settings: Settings, *, keeps_trades: bool
) -> list[Run]:
    runs, reach = [_new_run(history, plan) for plan in plans], max(map(days_reached, plans))
    steps = [(days, run) for days in batches(history) for run in runs]
    is_long = len(runs) * len(history.market.series) > _SERIES_WORTH_A_BAR
    for days, run in track(steps, "Backtesting", len(steps) * is_long):
        if run is runs[0]:
            options = options_of(connection, history, days, reach, settings.model)
        _run_batch(history, options, days, run, settings, keeps_trades=keeps_trades)
    return runs


def _run_batch(
    history: History, options: Options, days: tuple[int, int], run: Run, settings: Settings, *, keeps_trades: bool
) -> None:
    book, (slots, legs) = run.book, run.book.legs.shape
    most = slots * (days[1] - days[0])  # Untouched, this space takes no memory.
    journal = Journal(
        np.empty(most, records.TRADE), np.empty((most, legs), LEG), np.empty(2 * most * legs, records.FILL)
    )
    run_days(run.plan, history.market, options, history.days, history.company_count, days, book, journal)
    fills, closed = journal.fills[: book.counts[records.FILLS]], book.counts[records.CLOSED_TRADES]
    charges, spread, impact, slippage = _costs(fills, settings)
    costs = np.array([charges, np.nansum([spread, impact, slippage], axis=0)])
    run.impact += float(np.nansum(impact))
    run.fills_with_no_impact += int((np.isnan(impact) & (fills["type"] != SHARES)).sum())
    run.daily_costs += [np.bincount(fills["day"], each, len(book.pnl)) for each in costs]
    run.expiry_charges += float(costs[0] @ fills["is_expiry"])
    run.fill_count += int((~fills["is_expiry"]).sum())
    run.modelled_fills += int(fills["is_modelled"].sum())
    if keeps_trades:
        run.trades.append(journal.trades[:closed].copy())
        run.legs.append(journal.legs[:closed].copy())
        run.fills.append(fills.copy())
        run.costs.append(costs)
        run.option_sums.append(option_sums(history, options, days))


def as_fills(journal: Records) -> Fills:
    types = np.array(TYPES)[journal["type"]]
    return Fills(journal["date"].astype("M8[D]"), types, journal["quantity"], journal["strike"], journal["price"])


def _costs(journal: Records, settings: Settings) -> Floats:
    """Each fill's charges, and below them its `market_costs`."""
    fills, is_expiry = as_fills(journal), journal["is_expiry"]
    traded, expired = trading_charges(fills, settings), expiry_charges(fills, journal["is_index"], settings)
    charges = np.where(is_expiry, np.sum(expired, 0), np.sum(traded, 0))
    return np.vstack([charges, np.where(is_expiry, 0, market_costs(fills, journal, settings))])
