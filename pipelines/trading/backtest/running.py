"""Takes accounts through the day loop, a batch of days at a time, and keeps what it writes down."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from analytics.backtests.account import (
    ACCOUNT_DAY,
    ACCOUNT_STATE,
    JOURNAL_COUNTS,
    MARKET_AT_FILL,
    TRADE,
    TRADE_LEG,
    Account,
    Journal,
)
from analytics.backtests.context import Books, Context, Scratch
from analytics.backtests.fair_odds import quotes_of
from analytics.backtests.loop import run_days
from analytics.backtests.orders import ORDER, REQUEST
from analytics.backtests.rules import Rules, Timing
from analytics.numerics.arrays import Floats, Integers
from analytics.positions.layout import Records
from analytics.positions.records import Refusal
from analytics.positions.specs import CHOICE
from analytics.trades import margin
from pipelines.common.settings import Settings
from pipelines.common.terminal import track
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.batches import Batch, batch_days, option_sums, read_batches
from pipelines.trading.backtest.costs import CostedFills, costed, joined_costs
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.plan import Plan, funds_of, joined
from pipelines.trading.backtest.rule_set import RuleSet
from pipelines.trading.positions.ledger.entries import new_ledger, posted

MOST_LEGS_OF_A_FUNCTION = 32  # held at once, in one symbol
_LISTINGS_WORTH_A_BAR = 100_000  # over all the runs

# It works out the costs of the fills that have none yet, and writes them into the account's days.
Charge = Callable[[], None]
# It runs the loop over a batch's days. One that is not `run_batch` does so in order to look at each evening.
Driver = Callable[[Context, Batch, Charge], None]


@dataclass(frozen=True)
class Page:
    """What the loop wrote down over one batch of days."""

    entries: Records  # all the ledger's
    costs: CostedFills
    legs: Records  # TradeLeg, of those that closed
    trades: Records  # Trade, likewise
    quoted_listing_ids: Integers  # in order: the listings in which a leg was opened
    quotes: Records  # a row of Quotes for each of those
    option_sums: Floats  # of the options that were read, for the digest


@dataclass
class Run:
    """One account's way through the days. It may trade several rules."""

    rules: Rules
    account: Account
    orders: Records  # room for a day's orders. The latest day's are left in it.
    scratch: Scratch
    books: Books
    keeps_pages: bool  # Otherwise it has only its daily figures, which is all that a sweep needs to rank it.
    pages: list[Page] = field(default_factory=list)

    @property
    def daily_costs(self) -> Floats:
        costs: Floats = self.account.days["charges"] + self.account.days["slippage"]
        return costs

    @property
    def net_pnl(self) -> Floats:
        """By day."""
        net: Floats = self.account.days["pnl"] - self.daily_costs
        return net

    @property
    def excess_pnl(self) -> Floats:
        """By day: net P&L, less the interest that its cash could have earned."""
        excess: Floats = self.net_pnl - self.account.days["interest"]
        return excess

    @property
    def trade_count(self) -> int:
        return int(self.account.state["trades_opened"][0])


def new_run(
    history: History, plans: Sequence[Plan], rule_set: RuleSet | None = None, *, keeps_pages: bool = True
) -> Run:
    """An empty account, on which all those rules will trade. It has the money of the set, if one is given."""
    rules = joined(plans, funds_of(rule_set))
    day_count = len(history.dates)
    most_open = sum(_most_open(rule, history) for rule in rules.records)
    slots = 2 * most_open  # On one day they may all close, and as many open.
    leg_count = max(len(plan.specs) or MOST_LEGS_OF_A_FUNCTION for plan in plans)
    places = leg_count + 1  # with one for the hedge

    account = Account(
        state=np.zeros(1, ACCOUNT_STATE),
        trades=np.zeros(slots, TRADE),
        legs=np.zeros((slots, places), TRADE_LEG),
        days=np.zeros(day_count, ACCOUNT_DAY),
        pnl_by_rule=np.zeros((day_count, len(plans))),
        refusals=np.zeros((len(plans), len(Refusal)), np.int64),
    )
    account.state["equity"] = rules.funds["capital"]
    margined_together = slots if rules.funds["margins_together"][0] else 2  # a trade, and what is added to it
    scratch = Scratch(
        is_held=np.zeros(history.company_count, np.bool_),
        choices=np.zeros(leg_count, CHOICE),
        legs=np.zeros(leg_count + places, TRADE_LEG),
    )
    books = Books(
        listings=history.market.listings,
        margin_terms=history.market.margin_terms,
        rules=rules.records,
        funds=rules.funds,
        state=account.state,
        trades=account.trades,
        legs=account.legs,
        is_counted=np.zeros(history.company_count, np.bool_),
        table=np.empty((margined_together * places, len(margin.LEG))),
        losses=np.empty(margin.SCENARIOS),
    )
    return Run(
        rules=rules,
        account=account,
        orders=np.zeros(2 * slots + most_open, ORDER),  # two rolls for each slot, and the entries
        scratch=scratch,
        books=books,
        keeps_pages=keeps_pages,
    )


def run_batch(context: Context, batch: Batch, charge: Charge) -> None:
    day = batch.days.start
    while day < batch.days.stop:
        day = run_days(context, day, batch.days.stop)
        charge()


def run_through(
    connection: Connection, history: History, runs: Sequence[Run], settings: Settings, *, driver: Driver = run_batch
) -> None:
    """Take each run through all the days. Each batch of options is read once, for all of them."""
    batches = read_batches(connection, history, [run.rules for run in runs], settings.model)
    steps: Iterator[tuple[Batch, Run]] = ((batch, run) for batch in batches for run in runs)
    if len(runs) * len(history.market.listings) > _LISTINGS_WORTH_A_BAR:
        steps = track(steps, "Backtesting", len(runs) * len(batch_days(history)))
    for batch, run in steps:
        advance(run, batch, history, settings, driver)


def advance(run: Run, batch: Batch, history: History, settings: Settings, driver: Driver = run_batch) -> None:
    """Take a run through one batch of days, and charge it for what it traded."""
    journal = _new_journal(run.account, len(batch.days))
    context = Context(
        market=history.market,
        options=batch.options,
        sessions=history.sessions,
        rules=run.rules,
        requests=np.empty(0, REQUEST),
        orders=run.orders,
        account=run.account,
        journal=journal,
        scratch=run.scratch,
        books=run.books,
    )
    [counts] = journal.counts
    charged: list[CostedFills] = []
    charged_count = 0

    def charge() -> None:
        nonlocal charged_count
        if charged and charged_count == counts["fills"]:
            return
        fills = journal.fills[charged_count : counts["fills"]].copy()
        costs = costed(journal.ledger.entries, fills, history, batch.options, settings)
        run.account.days["charges"] += np.bincount(fills["day"], costs.charges, len(run.account.days))
        run.account.days["slippage"] += np.bincount(fills["day"], costs.slippage, len(run.account.days))
        charged.append(costs)
        charged_count += len(fills)

    driver(context, batch, charge)
    charge()
    if not run.keeps_pages:
        return

    entries = posted(journal.ledger)
    costs = joined_costs(charged)
    listing_ids = np.unique(costs.fills["listing_id"][~costs.entries["is_close"]])
    page = Page(
        entries=entries,
        costs=costs,
        legs=journal.legs[: counts["legs"]].copy(),
        trades=journal.trades[: counts["trades"]].copy(),
        quoted_listing_ids=listing_ids,
        quotes=quotes_of(history.market.listings[listing_ids], batch.options),
        option_sums=option_sums(history, batch),
    )
    run.pages.append(page)


def run_plan(connection: Connection, history: History, plan: Plan, settings: Settings) -> Run:
    """One rule, on an account of its own that has no capital."""
    run = new_run(history, [plan])
    run_through(connection, history, [run], settings)
    return run


def _most_open(rule: np.void, history: History) -> int:
    """How many trades a rule can have at a close. It cannot order more than so many in a day, either."""
    if rule["timing"] == Timing.BEFORE_EXPIRY:
        # A company has at most a trade for each series, and as many may linger on series that are no longer listed.
        return 2 * int(np.diff(history.first_listings, append=len(history.market.listings)).max())
    if rule["timing"] == Timing.EVERY_DAY:
        return history.company_count * int(rule["max_days"] + 2)
    return history.company_count


def _new_journal(account: Account, day_count: int) -> Journal:
    """With room for the most that can happen. Until it is written to, the room takes no memory."""
    slots, places = account.legs.shape
    # In a day a leg can be adjusted and paid a dividend, be closed in part and then in full, and give way to another.
    most_legs = 2 * slots * places * day_count
    most_entries = 5 * slots * places * day_count
    return Journal(
        ledger=new_ledger(most_entries),
        counts=np.zeros(1, JOURNAL_COUNTS),
        fills=np.empty(most_entries, MARKET_AT_FILL),
        legs=np.empty(most_legs, TRADE_LEG),
        trades=np.empty(slots * day_count, TRADE),
    )
