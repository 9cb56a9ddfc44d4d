"""The columns of the frames that describe one day's market, and the legs that are held in it."""

from typing import Annotated

import pandas as pd

from pipelines.trading.positions.contracts.tables import FactRow, ListingRow


class SymbolRow(FactRow):
    """A symbol on the day. Its index is the underlying id. Shares with no contracts get ids after all the others."""

    company: str
    symbol: str
    is_index: bool
    spot: float
    rate: float
    recommendation: str
    iv_30_ex_earnings: float
    rv_30: float
    largest_day_share: float  # of rv_30's variance
    capm_drift: float
    beta: float
    results_move: float  # as expected_earnings_move in implied_vol
    results_move_source: str
    ban_status: bool  # for the next session; missing if that is unknown


class ExpiryRow(ListingRow):
    """A listing on the day. Its index is the listing id."""

    dividend_yield: float  # With its spot, this gives its forward.
    dividends: float  # due before its expiry


class OptionRow:
    """A listed option at its mark. Its index is the option id."""

    listing_id: int
    expiry: pd.Timestamp
    strike: float
    option_type: str  # CE or PE
    is_call: bool
    exercise_style: str  # european or american
    is_american: bool
    # These four are its listing's.
    spot: float
    forward: float
    years: float
    rate: float
    close: float
    settle: float
    smile_iv: float
    volume: float  # contracts
    open_interest: float  # shares
    source: int  # MarkSource
    price_source: str  # the same, by name
    price: float
    vol: float
    delta: float
    gamma: float
    theta: float
    vega: float


class MarkedLegRow:
    """A listed contract, or the shares, at the day's mark. Prices and Greeks are for one share."""

    underlying_id: int
    listing_id: int  # NONE for shares that take their lot from no expiry
    option_id: int  # NONE for a future or shares
    type: str  # CE, PE, FUT or EQ
    label: str
    strike: float
    # These four are missing for shares.
    expiry: pd.Timestamp
    years: float
    trading_days: float
    calendar_days: float
    forward: float  # A future's is its own price, and that of shares is spot.
    lot_size: float
    fair_price: float
    price_source: str  # close or carry for a future; a MarkSource by name; or given, if the user gave the price paid
    vol: float  # NaN for an option that has no time value even at NSE's price
    delta: float
    gamma: float
    theta: float
    vega: float
    volume: float  # contracts
    open_interest: float  # shares


class LegRow(MarkedLegRow):
    """A leg of a position. Where a frame holds positions in several symbols, `underlying_id` tells them apart."""

    quantity: float  # in shares, negative when sold
    price: float  # paid


SymbolRows = Annotated[pd.DataFrame, SymbolRow]
ExpiryRows = Annotated[pd.DataFrame, ExpiryRow]
OptionRows = Annotated[pd.DataFrame, OptionRow]
MarkedLegs = Annotated[pd.DataFrame, MarkedLegRow]
Legs = Annotated[pd.DataFrame, LegRow]
