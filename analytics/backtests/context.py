"""All that the loop reads and writes, as the one tuple that its steps are given."""

from typing import NamedTuple

from analytics.backtests.account import Account, Journal
from analytics.backtests.rules import Rules
from analytics.numerics.arrays import Flags, Floats, Integers
from analytics.positions.layout import Records
from analytics.positions.records import MarketArrays, OptionArrays


class Sessions(NamedTuple):
    """The loaded days."""

    dates: Integers  # by day
    starts: Integers  # each day's first underlying id, and one more at the end
    priority: Integers  # the underlying ids, each day's in the order in which their trades are opened
    sessions_before: Integers  # by listing id: the `trading_days` of its series when last loaded, or −1


class Scratch(NamedTuple):
    """Room to work in. Nothing in it lasts from one step to the next."""

    is_held: Flags  # by company id
    choices: Records  # Choice, for each leg of an order
    legs: Records  # TradeLeg, for the legs of an order and those of a trade


class Books(NamedTuple):
    """The arrays that margin and equity rest on. Code that was given a whole Context would compile far more slowly."""

    # These are the market's, the rules' and the account's own.
    listings: Records
    margin_terms: Floats
    rules: Records
    funds: Records
    state: Records
    trades: Records
    legs: Records
    # These are room to work in.
    is_counted: Flags  # by company id
    table: Floats  # with a row for each leg that can be margined at once
    losses: Floats  # by scenario


class Context(NamedTuple):
    market: MarketArrays
    options: OptionArrays  # of the days that are being run
    sessions: Sessions
    rules: Rules
    requests: Records  # Request: what a user's function asked for on the evening before the day that is being run
    orders: Records  # Order: today's, with room for more
    account: Account
    journal: Journal
    scratch: Scratch
    books: Books
