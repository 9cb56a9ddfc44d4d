"""A share's future, or its option in the money, ends in shares. The expiry and those shares are one event.

The shares change hands at the strike, and the option then makes or loses only its premium, as brokers book it. A
contract whose shares the files cannot account for is settled in cash.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from analytics.positions.ledger import NO_SHARES
from pipelines.common.settings import Settings
from pipelines.display.figures import number, some_of
from pipelines.market.trader_lines import CHARGES
from pipelines.trading.positions.contracts.lines import Matched
from pipelines.trading.positions.contracts.shares import share_changes
from pipelines.trading.positions.ledger.charges import Fills, delivered_shares
from pipelines.trading.positions.tradebook.lines import ContractLines, Grouped, latest_to_post

_LATEST_LINE = pd.Timedelta(days=7)  # after the expiry. Settlement once took two sessions, and holidays add to that.
_TICK = 0.051  # rupees, with room for rounding
_NEW_LINE = -1  # the line id of a delivery that no file has, until it is given its own


@dataclass
class _Due:
    """The shares that one expired contract brings, or takes away."""

    contract_id: int
    quantity: float  # of the contract
    price: float  # the strike, or the final price for a future
    final_price: float
    left: float  # the shares that are not yet accounted for; negative if they go
    saved: float = 0.0  # on the others, by their price against the final price
    has_line: bool = False
    is_charged: bool = False

    def settle(self, shares: float, price: float) -> None:
        self.has_line = True
        self.left -= shares
        self.saved += shares * (self.final_price - price)


def with_deliveries(book: Grouped, matched: Matched, day: date, settings: Settings) -> tuple[Grouped, list[str]]:
    """Tie each delivery to its line for the shares. If there is none, shares that are held are delivered."""
    expired = _expired(book, matched, day, settings)
    if expired.empty:
        return book, []
    lines = book.lines
    holdings = dict(iter(lines[lines.type == "EQ"].groupby(["account", "company"])))
    dues_by_expiry: dict[tuple[pd.Timestamp, str, str], list[_Due]] = {}
    for row in expired.sort_values("end").reset_index().to_dict("records"):
        due = _Due(
            contract_id=row["contract_id"],
            quantity=row["quantity"],
            price=row["price"],
            final_price=row["final_price"],
            left=row["shares"],
        )
        dues_by_expiry.setdefault((row["end"], row["account"], row["company"]), []).append(due)

    contracts = book.contracts.copy()
    changed = {}
    in_cash = []  # the shares that are not accounted for, and words for them
    for (expiry, account, company), dues in dues_by_expiry.items():
        if (account, company) in holdings:
            shares = _with_own_lines(holdings[account, company], dues, expiry)
            _settle_by_closed_trades(shares, dues, expiry)
            if not any(due.has_line for due in dues):
                shares = _delivered_out(shares, dues, expiry, matched)
            changed[account, company] = holdings[account, company] = shares
            for due in dues:
                contracts.loc[due.contract_id, "moved_to_shares"] = due.saved / due.quantity
                contracts.loc[due.contract_id, "is_delivery_charged"] = due.is_charged
        left = sum(due.left for due in dues)
        if abs(left) > NO_SHARES:
            in_cash.append((left, f"{number(abs(left), ',.0f')} {company} on {expiry:%Y-%m-%d}"))

    if changed:
        lines = _with_changed(lines, pd.concat(changed.values()))
    return Grouped(lines=lines, contracts=contracts), _warnings(in_cash)


def _expired(book: Grouped, matched: Matched, day: date, settings: Settings) -> pd.DataFrame:
    """The contracts that ended in delivery, with their `shares` and the `price` of those."""
    contracts = book.contracts.assign(quantity=latest_to_post(book.lines).groupby(book.lines.contract_id).sum())
    has_ended = (contracts.end <= pd.Timestamp(day)) & contracts.final_price.notna() & ~contracts.is_end_in_statement
    ended = contracts[has_ended & (contracts.quantity.abs() > NO_SHARES)]
    held = Fills(
        day=ended.end,
        type=ended.type.to_numpy(),
        quantity=ended.quantity.to_numpy(),
        strike=ended.strike.to_numpy(),
        price=ended.final_price.to_numpy(),
    )
    shares = delivered_shares(held, matched.listings.is_index(ended.series_id), settings)
    ended = ended.assign(shares=shares, price=ended.strike.fillna(ended.final_price))
    return ended[ended.shares != 0]


def _with_own_lines(shares: ContractLines, dues: list[_Due], expiry: pd.Timestamp) -> ContractLines:
    """Mark the lines that are these deliveries. They are at the strike or the final price, soon after expiry."""
    shares = shares.copy()
    is_in_time = shares.opened.isna() | shares.opened.between(expiry, expiry + _LATEST_LINE)
    wanted = [(due, due.price) for due in dues] + [(due, due.final_price) for due in dues]
    unclaimed = shares.quantity_to_post[is_in_time & ~shares.is_delivery].copy()
    for due, price in wanted:
        for line_id in unclaimed.index[(shares.price[unclaimed.index] - price).abs() <= _TICK]:
            quantity = unclaimed[line_id]
            if quantity * due.left <= 0:
                continue
            part = np.sign(quantity) * min(abs(quantity), abs(due.left))
            unclaimed[line_id] -= part
            due.settle(part, float(shares.price[line_id]))
            due.is_charged |= bool(shares.stt[line_id] > 0)
            shares.loc[line_id, "is_delivery"] = True
            shares.loc[line_id, "opened"] = expiry
    return shares


def _settle_by_closed_trades(shares: ContractLines, dues: list[_Due], expiry: pd.Timestamp) -> None:
    """A statement has a delivery as the purchase of a closed trade, or as its sale."""
    closed = shares[shares.given_pnl.notna() & (shares.closed_quantity > 0)]
    for due in dues:
        days = closed.entered if due.left > 0 else closed.opened
        values = closed.bought if due.left > 0 else closed.sold
        is_at_strike = (values / closed.closed_quantity - due.price).abs() <= _TICK
        delivered = closed[is_at_strike & days.between(expiry, expiry + _LATEST_LINE)]
        if len(delivered):
            due.settle(np.sign(due.left) * min(abs(due.left), delivered.closed_quantity.sum()), due.price)
            due.is_charged = True  # with that trade


def _delivered_out(shares: ContractLines, dues: list[_Due], expiry: pd.Timestamp, matched: Matched) -> ContractLines:
    """Add lines for the shares that are owed, as far as they are held. Deliveries in opposite ways net off first."""
    owed = -sum(due.left for due in dues)
    if owed <= NO_SHARES:
        return shares
    factor = share_changes(shares.company.head(1), expiry, matched.actions).share_factor.iloc[0]
    to_deliver = min(owed, _held_after(shares, expiry) / factor)

    added = []
    for due in dues:
        quantity = min(to_deliver, -due.left)
        if quantity > NO_SHARES:
            to_deliver -= quantity
            due.settle(-quantity, due.price)
            added.append(_delivery_line(shares, -quantity, due.price, expiry, factor))
    return pd.concat([shares, *added])


def _held_after(shares: ContractLines, expiry: pd.Timestamp) -> float:
    """In the latest terms. A sale of more than was held leaves nothing, and not a debt."""
    earlier = shares[~(shares.opened > expiry)]
    running = latest_to_post(earlier).groupby(earlier.opened.fillna(pd.Timestamp(0))).sum().cumsum()
    if running.empty:
        return 0.0
    return float(running.iloc[-1] - min(running.min(), 0))


def _delivery_line(
    shares: ContractLines, quantity: float, price: float, expiry: pd.Timestamp, factor: float
) -> ContractLines:
    """It has the number in the file of the holding's first line."""
    first_line = shares[shares.given_pnl.isna()].head(1)
    line = first_line.assign(
        quantity=quantity,
        quantity_to_post=quantity,
        latest_quantity=quantity * factor,
        price=price,
        latest_price=price / factor,
        opened=expiry,
        held_since=expiry,
        is_trade=False,
        is_average=False,
        is_delivery=True,
        is_in_other_file=False,
        doubt=None,
        **dict.fromkeys(CHARGES, np.nan),
    )
    return line.set_axis([_NEW_LINE])


def _with_changed(lines: ContractLines, changed: ContractLines) -> ContractLines:
    """Put the changed lines in their places, and give the new ones ids. A delivery is the last event of its day."""
    is_new = changed.index == _NEW_LINE
    new = changed[is_new].set_axis(lines.index.max() + 1 + np.arange(is_new.sum()))
    new["order"] = lines.order.max() + 1 + np.arange(len(new))
    lines = pd.concat([lines.drop(changed.index[~is_new]), changed[~is_new], new]).sort_index()
    return lines.sort_values(["opened", "is_delivery"], na_position="first", kind="stable")


def _warnings(in_cash: list[tuple[float, str]]) -> list[str]:
    arrived = [words for shares, words in in_cash if shares > 0]
    gone = [words for shares, words in in_cash if shares < 0]
    warnings = []
    if arrived:
        warnings.append(
            f"An expiry would have brought shares that no line has: {some_of(arrived)}. Those contracts are settled in "
            "cash here. If you took the shares, add a line for them at the strike."
        )
    if gone:
        warnings.append(
            f"An expiry would have taken shares that no line accounts for: {some_of(gone)}. Those contracts are "
            "settled in cash here. If you held the shares, add lines for their purchase and their delivery."
        )
    return warnings
