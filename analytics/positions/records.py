"""The market and what is held in it, as the kernels see them.

Dates are days since 1970, money is in rupees, and quantities are in shares. A record's id is its index in its array.
Three words name the levels of the market:

- An *underlying* is one company, or index, on one day.
- A *series* is all of a company's contracts for one expiry, over its whole life.
- A *listing* is one series on one day. Its options are a stretch of `OptionArrays`.
"""

from enum import IntEnum
from typing import NamedTuple

from analytics.numerics.arrays import Codes, Flags, Floats
from analytics.positions.layout import Records, dtype_of


class ContractType(IntEnum):
    CALL = 0
    PUT = 1
    FUTURE = 2
    SHARES = 3


TYPE_NAMES = ("CE", "PE", "FUT", "EQ")  # what NSE calls each ContractType


class MarkSource(IntEnum):
    """Where an option's mark comes from, the best first. The first two are fair prices."""

    CLOSE = 0
    SMILE = 1
    LAST_VOL = 2
    SETTLE = 3  # NSE's theoretical price
    NONE = 4


SOURCE_NAMES = tuple(source.name.lower() for source in MarkSource)


class Refusal(IntEnum):
    """Why an order was not filled. A backtest reports these names, in lower case."""

    ACCEPTED = 0
    NO_EXPIRY = 1
    NO_LOT_SIZE = 2
    NO_STRIKE = 3
    BANNED = 4
    RESULTS_AHEAD = 5
    DAY_NOT_LOADED = 6
    NO_MARKET_PRICE = 7
    TOO_MANY_OPEN = 8
    TOO_LITTLE_CAPITAL = 9
    TOO_LITTLE_NOTIONAL = 10
    OVER_VOLUME = 11
    OVER_MARGIN = 12
    ACCOUNT_LOST = 13


class Adjustment:
    """What was done to a company's contracts and shares before a day's trading.

    In a split the three factors are equal. They differ when NSE rounds the new lot, and in a rights issue, which
    adjusts the contracts and gives a holder no more shares.
    """

    date: int
    factor: float  # The quantities of contracts were multiplied by this.
    price_factor: float  # Strikes and the prices of futures were divided by this,
    cut: float  # and then lowered by this, for a large dividend.
    share_factor: float  # Each share became so many.
    dividend: float  # paid on each of those


class Underlying(Adjustment):
    """A company on a day, with what was done to it since its loaded day before."""

    company_id: int
    first_listing: int  # Its listings run from this id, in the order of their expiries,
    stop_listing: int  # up to this one.
    next_id: int  # the same company on its next loaded day, or NONE
    spot: float
    open_ratio: float  # its price at the open over that at the close, or NaN
    share_volume: float  # shares traded in the cash market
    iv_30: float
    common_strike: float  # of the screen's calendar spread, or NaN
    best_strike: float  # of the screen's covered call, or NaN
    is_index: bool
    is_demerger: bool  # A demerger ended all its earlier contracts.


class Listing:
    """A series on a day."""

    series_id: int
    expiry: int  # as NSE labelled it on that day
    month: int  # of the expiry, counted from January 1970
    month_rank: int  # 1 for the front month; 0 for a weekly, or for a month that is about to expire
    calendar_days: int  # to the expiry
    trading_days: int  # to the expiry
    first_option: int  # Its options run from this id, in the order of their strikes,
    stop_option: int  # up to this one.
    future_id: int  # the first listing, from this one on, that has a future; or NONE
    years: float  # to the expiry
    rate: float
    forward: float
    atm_iv: float
    lot_size: float  # NaN if no file shows it
    future_price: float  # the future's close if that is reliable, or else the forward
    future_volume: float  # contracts
    future_interest: float  # open interest, in shares
    final_price: float  # of the underlying; NaN until the day of the expiry
    is_tradable: bool  # It has time left and a forward.
    is_monthly: bool
    has_future: bool
    is_future_closing: bool  # The future traded at the close.


class SeriesEnd:
    """How a series ended, or is due to."""

    date: int
    final_price: float  # of the underlying; NaN if it is unknown or still to come


class Leg:
    """A quantity of one contract, or of shares, with its latest mark."""

    owner_id: int  # a backtest's trade, a tradebook's contract, or one position among several
    type: ContractType
    series_id: int
    strike: float  # NaN for a future or shares
    is_adjusted: bool  # We have restated the strike, and not yet found the one that NSE rounded it to.
    quantity: float  # negative when sold
    pnl: float  # what it has made since it was opened, before costs
    dividends: float  # the part of that which shares were paid

    listing_id: int  # on the day of the mark, or NONE
    option_id: int  # likewise
    price: float
    source: MarkSource  # of an option's price
    is_modelled: bool  # The price is neither a reliable close nor the value at expiry.
    is_expired: bool  # The price is the value at expiry.
    vol: float  # the last that was known, or NaN
    delta: float
    volume: float  # contracts traded that day
    open_interest: float  # shares


UNDERLYING = dtype_of(Underlying)
LISTING = dtype_of(Listing)
SERIES_END = dtype_of(SeriesEnd)
LEG = dtype_of(Leg)


class OptionArrays(NamedTuple):
    """Each array is indexed by option id. The price, delta and vol are NaN where there is no source."""

    strike: Floats
    is_call: Flags
    source: Codes  # MarkSource
    price: Floats
    delta: Floats
    vol: Floats
    volume: Floats  # contracts
    open_interest: Floats  # shares
    open: Floats  # This and the high are 0 for an untraded option, and empty unless they are needed.
    high: Floats


class MarketArrays(NamedTuple):
    underlyings: Records  # Underlying, in the order of day and company
    margin_terms: Floats  # by underlying id, as in analytics/trades/margin.py
    listings: Records  # Listing
    ends: Records  # SeriesEnd, by series id
