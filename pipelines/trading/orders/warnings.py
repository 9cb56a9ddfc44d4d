"""What a trader should know before acting on the orders."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import pandas as pd

from analytics.backtests.orders import Action
from analytics.positions.ledger import NO_SHARES
from analytics.positions.records import Refusal
from pipelines.common.settings import Settings
from pipelines.display.figures import counted, rupees, some_of
from pipelines.market.calendar import next_session
from pipelines.market.delivery import settles_by_delivery
from pipelines.trading.backtest.capital import capital_figures, capital_warnings
from pipelines.trading.backtest.next_session import last_orders
from pipelines.trading.backtest.plan import wants_weeklies
from pipelines.trading.backtest.rule_words import REFUSALS
from pipelines.trading.backtest.since_start import real_days_since
from pipelines.trading.orders.following import Followed
from pipelines.trading.orders.result import lots_in_words
from pipelines.trading.orders.tables import HeldRows, OrderRows
from pipelines.trading.positions.ledger.charges import Fills, delivered_value, order_counts

STRIKES_MAY_MOVE = (
    "Prices are this evening's. A new trade's strikes and lots are the nearest this evening, and may move by the next "
    "close, so choose those again then."
)


def notices_of(followed: Followed, orders: OrderRows, held: HeldRows, settings: Settings) -> Iterator[str]:
    """The warnings that bear on what to do at the next close."""
    yield from _margin_call(followed)
    yield from _refused(followed)
    yield from _unable_to_enter(followed)
    yield from _unknown_this_evening(followed)
    yield from _expiring(followed, held, settings)
    yield from _doubtful_orders(followed, orders)


def history_warnings(followed: Followed, margin_calls: int) -> Iterator[str]:
    """The warnings on how the rules came to hold what they do."""
    finished = followed.finished
    history = finished.history
    start = finished.rule_set.start
    first = finished.rule_set.first or history.dates[0].item()
    if start is None:
        yield (
            f"The rules have no start, so they are followed from {first}, and what they hold and the size of their "
            f"trades rest on all that past. Put start = {followed.next_date} at the top of the file to begin afresh."
        )
    elif start > followed.next_date:
        yield f"The rules start on {start}, so their first orders come on the trading evening before that."

    is_counted = real_days_since(history, first)
    if not is_counted.any():
        return
    first_counted = history.dates[is_counted][0].item()
    first_due = next_session(first - timedelta(days=1), history.calendar)
    if start and first_counted > first_due:
        yield f"No day is loaded from {first} until {first_counted}, so the rules are followed from then."
    numbers = history.session_numbers[is_counted]
    missing = numbers[-1] - numbers[0] + 1 - len(numbers)
    if missing > 0:
        yield (
            f"Since {first}, {counted(missing, 'session')} had no prices loaded, so the rules may hold other "
            "positions than they should. `nsevol missing` lists the files."
        )
    on_capital = capital_figures(finished.run, finished.rule_set, history.dates, is_counted)
    before_this_evening = [day for day in on_capital.short_dates if day < history.dates[-2].item()]
    yield from capital_warnings(finished.rule_set, on_capital._replace(short_dates=before_this_evening), margin_calls)


def _margin_call(followed: Followed) -> Iterator[str]:
    run = followed.finished.run
    capital = followed.finished.rule_set.capital
    if capital is None:
        return
    evening = run.account.days[followed.next_day - 1]
    equity = capital + run.net_pnl[: followed.next_day].sum()
    if evening["open_trades"] and evening["needed"] > equity:
        yield (
            f"The rules' positions need {rupees(evening['needed'])} for the next session, and their equity is "
            f"{rupees(equity)}. A broker may cut them before the close."
        )
    after = run.account.days[followed.next_day]
    if after["open_trades"] and after["needed"] > max(equity, evening["needed"]):
        yield (
            f"After that close, the rules' positions would need {rupees(after['needed'])}, and their equity is only "
            f"{rupees(equity)}. Give a max_margin, which keeps entries within the account."
        )


def _unable_to_enter(followed: Followed) -> Iterator[str]:
    history = followed.finished.history
    rules = followed.finished.run.rules
    listed = history.listings.rows[history.listings.rows.trade_date == pd.Timestamp(followed.next_date)]
    has_weeklies = (~listed.is_monthly).groupby(listed.company).any()
    for member, record in zip(followed.finished.rule_set.members, rules.records, strict=True):
        last = member.rule.last
        if last and last < followed.next_date:
            yield f"{member.name} enters no more, because its last day was {last}. Remove `to` if it should go on."
        elif wants_weeklies(rules, record):
            without = has_weeklies.index[~has_weeklies].intersection(history.listed[member.rule.symbols] or [])
            if len(without):
                yield f"{member.name} asks for weeklies, and none is listed in {some_of(without.tolist())}."


def _refused(followed: Followed) -> Iterator[str]:
    finished = followed.finished
    orders = last_orders(finished.run, finished.history)
    refused = orders.assign(is_entry=orders.action == Action.OPEN)[orders.refusal != Refusal.ACCEPTED]
    for _, alike in refused.groupby(["rule_id", "is_entry", "refusal"]):
        order = alike.iloc[0]
        symbols = some_of(alike.symbol.unique().tolist())
        yield (
            f"{finished.rule_set.members[order.rule_id].name} would {'enter' if order.is_entry else 'roll'} "
            f"{symbols}, but cannot as things stand. {REFUSALS[Refusal(order.refusal)]}."
        )


def _unknown_this_evening(followed: Followed) -> Iterator[str]:
    finished = followed.finished
    underlyings = finished.history.listings.underlyings
    is_next = underlyings.trade_date == pd.Timestamp(followed.next_date)
    for member, signals in zip(finished.rule_set.members, finished.signals, strict=True):
        for is_unknown, kind in ((signals.is_entry_unknown, "entry"), (signals.is_exit_unknown, "exit")):
            symbols = underlyings.symbol[is_next & is_unknown].tolist()
            if symbols:
                yield (
                    f"{member.name}: its condition for {kind} is unknown this evening for {some_of(symbols)}, so it "
                    f"gives no {kind} there. `nsevol status` shows what is missing."
                )

    named = {company for companies in finished.history.listed.values() for company in companies or ()}
    holding = finished.outcome.trades["underlying_id"][followed.held["owner_id"]]
    absent = sorted((named | set(underlyings.company[holding])) - set(underlyings.company[is_next]))
    if absent:
        yield f"This evening, no unexpired contracts of {some_of(absent)} are loaded, so the rules give no order there."


def _expiring(followed: Followed, held: HeldRows, settings: Settings) -> Iterator[str]:
    expiring = held[held.expiry <= pd.Timestamp(followed.next_date)]
    if expiring.empty:
        return
    yield f"These expire at that close, and need no order: {some_of(expiring.ticker.unique().tolist(), 8)}."
    latest = followed.finished.history.listings.underlyings.drop_duplicates("symbol", keep="last").set_index("symbol")
    is_index = expiring.symbol.map(latest.is_index).to_numpy(bool)
    if not settles_by_delivery(expiring.expiry, is_index, settings).any():
        return
    at_spot = Fills(
        day=expiring.expiry,
        type=expiring.type.to_numpy(),
        quantity=expiring.quantity.to_numpy(),
        strike=expiring.strike.to_numpy(),
        price=expiring.symbol.map(latest.spot).to_numpy(),
    )
    values = pd.Series(delivered_value(at_spot, is_index, settings), expiring.index).groupby(expiring.symbol).sum()
    due = [f"{rupees(value)} of {symbol}" for symbol, value in values[values > 0].sort_values(ascending=False).items()]
    yield (
        "A share's future, or its option in the money, settles by delivery. The rules count that as cash, but you "
        f"must pay for the shares or deliver them. At this evening's prices that is {some_of(due, 8) or 'nothing'}."
    )


def _doubtful_orders(followed: Followed, orders: OrderRows) -> Iterator[str]:
    modelled = followed.finished.outcome.costs.fills["is_modelled"][followed.is_order].sum()
    if modelled:
        yield f"The price of {counted(modelled, 'order')} is a model's, which nobody may offer."
    days = np.full(len(orders), followed.next_date, "M8[D]")
    too_large = orders.ticker[(order_counts(orders.symbol, days, orders.quantity) > 1) & (orders.type != "EQ")]
    if len(too_large):
        yield f"Split the orders for {some_of(too_large.tolist())}, which are above the exchange's freeze quantity."

    by_ticker = orders.groupby("ticker", sort=False).lots
    for ticker, lots in by_ticker.sum()[(by_ticker.min() < 0) & (by_ticker.max() > 0)].items():
        net = f"{'buy' if lots > 0 else 'sell'} {lots_in_words(lots)}" if abs(lots) > NO_SHARES else "nothing"
        yield f"{ticker} is both bought and sold, which nets to {net}. The rules are charged for both sides."
