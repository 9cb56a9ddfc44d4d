"""The one day loop. Every backtest runs through it, whether its orders come from rules or from a user's function.

Each day has four steps:

1. **Mark** (marking.py). Open trades are adjusted and brought to the close. Resting stops fill, and contracts expire.
2. **Take orders** (orders.py). The rules say what they want, and so does the function, through its requests.
3. **Fill** (filling.py). Each order is filled whole at the close, or refused. Every fill is posted to the ledger, by
   posting.py.
4. **Close the day** (here). The day's P&L is written down, and so is what each rule must act on at the next close.

Before them, a real account looks at the evening's equity, in funding.py.
"""

from analytics.backtests.account import Account, pnl_of
from analytics.backtests.context import Books, Context
from analytics.backtests.filling import fill_orders
from analytics.backtests.funding import open_day
from analytics.backtests.margins import When, account_margin, debits_paid, value_bought
from analytics.backtests.marking import mark_trades
from analytics.backtests.orders import take_orders, watch_limits
from analytics.backtests.rules import Exit
from analytics.numerics.jit import kernel, lean


@kernel
def run_days(context: Context, first_day: int, stop_day: int) -> int:
    """From the first day up to the other. It can be stopped at any evening, and carried on from there.

    Returns the next day to run. A real account stops after each day that bore costs, since it must be told them.
    """
    books = context.books
    counts = context.journal.counts[0]
    fills_before = counts.fills
    for day in range(first_day, stop_day):
        context.account.state[0].day = day
        open_day(books, context.account.days)
        mark_trades(context)
        take_orders(context)
        fill_orders(context)
        watch_limits(context)
        _close_day(context.account, books)
        if context.rules.funds[0].is_real and counts.fills > fills_before:
            return day + 1
    return stop_day


@lean
def _close_day(account: Account, books: Books) -> None:
    """Add to the day what each trade has made since the close before. Then free the slots of the closed trades."""
    state = account.state[0]
    today = account.days[state.day]
    margin = account_margin(books, state.slots_used, When.NOW)
    today.tied_up = margin + debits_paid(books)
    today.needed = margin + value_bought(books, 0, state.slots_used)

    open_trades = 0
    for slot in range(state.slots_used):
        trade = account.trades[slot]
        pnl = pnl_of(trade, account.legs[slot])
        today.pnl += pnl - trade.reported_pnl
        account.pnl_by_rule[state.day, trade.rule_id] += pnl - trade.reported_pnl
        trade.reported_pnl = pnl
        if trade.exit != Exit.OPEN:
            continue
        if open_trades < slot:
            account.trades[open_trades] = trade
            for place in range(account.legs.shape[1]):
                account.legs[open_trades, place] = account.legs[slot, place]
        open_trades += 1

    state.slots_used = open_trades
    today.open_trades = open_trades
