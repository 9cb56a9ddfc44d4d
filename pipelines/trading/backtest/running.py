"""Runs rules over a history, a batch of days at a time, and charges their fills."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analytics.backtests import records
from analytics.backtests.loop import run_days
from analytics.backtests.records import Book, Journal, Plan
from analytics.numerics.arrays import Flags, Floats
from analytics.positions.records import CHOICE, LEG, SHARES, TYPES, Options, Records
from analytics.trades import margin
from pipelines.common.settings import Settings
from pipelines.common.terminal import track
from pipelines.market.exchanges import is_on_bse
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.history import History, batches, option_sums, options_of
from pipelines.trading.backtest.plan import days_reached
from pipelines.trading.positions.ledger.charges import Fills, expiry_charges, trading_charges
from pipelines.trading.positions.ledger.costs import market_costs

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

    @cached_property
    def finished(self) -> tuple[Records, Records]:
        """Its trades in the order in which they were opened, and all their legs and hedges in that order."""
        still_open = self.book.counts[records.OPEN_TRADES]
        open_trades, held = self.book.trades[:still_open], self.book.legs[:still_open].copy()
        held["trade"] = open_trades["number"][:, None]
        held["exit_day"] = open_trades["exit_day"][:, None]
        held["exit"] = records.OPEN
        trades = np.concatenate([*self.trades, open_trades])
        legs = np.concatenate([*self.legs, held[held["series"] >= 0]])
        return trades[trades["number"].argsort()], legs[np.lexsort((legs["place"], legs["entry_day"], legs["trade"]))]


# It takes a run through a stretch of days.
Driver = Callable[[Run, Options, tuple[int, int], Journal], None]


def new_run(history: History, plan: Plan, legs: int) -> Run:
    """With room for so many legs in a trade, beside its hedge."""
    market, days, rule = history.market, len(history.dates), plan.rule[0]
    # A company has at most a trade for each series, and one more may linger on a series that is no longer listed.
    most = np.diff(np.append(market.underlyings["first"][history.days.starts[:-1]], len(market.series))).max()
    slots = 1 + (
        2 * most if rule["enter"] >= 0 else history.company_count * (rule["days"] + 2 if rule["is_study"] else 1)
    )
    held = np.zeros(slots, records.TRADE), np.zeros((slots, legs + 1), LEG)
    counts = np.zeros(records.FILLS + 1, np.int64), np.zeros(len(records.REFUSALS), np.int64)
    scratch = np.zeros(legs, CHOICE), np.zeros(2 * legs + 1, LEG), np.empty((2 * legs + 1, len(margin.LEG)))
    book = Book(*held, *counts, np.zeros(days), np.zeros(days), np.zeros(days, np.int64), *scratch)
    return Run(plan, book, np.zeros((2, days)))


def run_all(
    connection: Connection, history: History, plans: Sequence[Plan], settings: Settings, *, keeps_trades: bool
) -> list[Run]:
    def by_rule(run: Run, options: Options, days: tuple[int, int], journal: Journal) -> None:
        run_days(run.plan, history.market, options, history.days, history.company_count, days, run.book, journal)

    runs = [new_run(history, plan, len(plan.orders)) for plan in plans]
    drive(connection, history, runs, by_rule, max(map(days_reached, plans)), settings, keeps_trades=keeps_trades)
    return runs


def drive(
    connection: Connection,
    history: History,
    runs: Sequence[Run],
    driver: Driver,
    reach: int,
    settings: Settings,
    *,
    keeps_trades: bool,
) -> None:
    """Options are read up to `reach` calendar days from their expiry."""
    steps = [(days, run) for days in batches(history) for run in runs]
    is_long = len(runs) * len(history.market.series) > _SERIES_WORTH_A_BAR
    more = "open, high" * any(run.plan.rule["leg_stop"][0] < np.inf for run in runs)
    of_bse = is_on_bse(history.listings.underlyings.symbol)
    for days, run in track(steps, "Backtesting", len(steps) * is_long):
        if run is runs[0]:
            options = options_of(connection, history, days, reach, settings.model, more)
        slots, legs = run.book.legs.shape
        most = 2 * slots * (days[1] - days[0])  # Untouched, this space takes no memory.
        journal = Journal(
            np.empty(most, records.TRADE), np.empty(most * legs, LEG), np.empty(2 * most * legs, records.FILL)
        )
        run.book.counts[records.CLOSED_TRADES :] = 0
        driver(run, options, days, journal)
        _account_for(journal, run, of_bse, settings, keeps_trades=keeps_trades)
        if keeps_trades:
            run.option_sums.append(option_sums(history, options, days))


def _account_for(journal: Journal, run: Run, of_bse: Flags, settings: Settings, *, keeps_trades: bool) -> None:
    """`of_bse` is for each row of the underlyings."""
    trades, legs, fills = (
        written[:count] for written, count in zip(journal, run.book.counts[records.CLOSED_TRADES :], strict=True)
    )
    held = run.book.trades[: run.book.counts[records.OPEN_TRADES]]
    at_bse = np.concatenate([each["number"][of_bse[each["entry_underlying"]]] for each in (trades, held)])
    charges, spread, impact, slippage = _costs(fills, np.isin(fills["trade"], at_bse), settings)
    costs = np.array([charges, np.nansum([spread, impact, slippage], axis=0)])
    run.impact += float(np.nansum(impact))
    run.fills_with_no_impact += int((np.isnan(impact) & (fills["type"] != SHARES)).sum())
    run.daily_costs += [np.bincount(fills["day"], each, len(run.book.pnl)) for each in costs]
    run.expiry_charges += float(costs[0] @ fills["is_expiry"])
    run.fill_count += int((~fills["is_expiry"]).sum())
    run.modelled_fills += int(fills["is_modelled"].sum())
    if keeps_trades:
        run.trades.append(trades.copy())
        run.legs.append(legs.copy())
        run.fills.append(fills.copy())
        run.costs.append(costs)


def as_fills(journal: Records) -> Fills:
    types = np.array(TYPES)[journal["type"]]
    return Fills(journal["date"].astype("M8[D]"), types, journal["quantity"], journal["strike"], journal["price"])


def _costs(journal: Records, is_at_bse: Flags, settings: Settings) -> Floats:
    """Each fill's charges, and below them its `market_costs`."""
    fills, is_expiry = as_fills(journal), journal["is_expiry"]
    traded, expired = trading_charges(fills, is_at_bse, settings), expiry_charges(fills, journal["is_index"], settings)
    charges = np.where(is_expiry, np.sum(expired, 0), np.sum(traded, 0))
    return np.vstack([charges, np.where(is_expiry, 0, market_costs(fills, journal, settings))])
