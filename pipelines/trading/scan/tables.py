"""The columns of a scan's frames. A trade is one lot of one strategy in one underlying, and money is in rupees."""

from typing import Annotated, Any, get_type_hints

import pandas as pd


class TradeRow:
    """All that is known of a trade without its odds. `ScanRow` explains the columns that are shown."""

    strategy: str
    underlying_id: int  # With the strategy, this finds its legs.
    horizon_id: int  # the listing id of its first expiry
    has_results: bool  # Results are due by that expiry.
    symbol: str
    expiry: pd.Timestamp
    score: float
    net_debit: float
    margin: float
    cost_to_open: float
    least_volume: float
    least_open_interest: float
    days_to_results: float
    is_banned: bool
    is_modelled: bool
    spot: float
    iv: float
    iv_rv_ratio: float
    delta: float
    gamma: float
    theta: float
    vega: float
    lots: float  # NaN if no capital was given
    iv_rv_ratio_ex_earnings: float
    rv_30_largest_day_share: float


class OddsRow:
    """What is worked out for one trade at a time. Its index is that of the trade's `TradeRow`."""

    legs: list[dict[str, Any]]
    written: str
    probability_of_profit: float
    expected_pnl: float
    expected_loss: float
    max_gain: float
    max_loss: float


class ScanRow:
    """A trade as the user gets it. Later additions come last, so that the earlier columns keep their places."""

    symbol: str
    strategy: str  # as it was typed
    expiry: pd.Timestamp  # the first of its legs'
    legs: list[dict[str, Any]]  # as in the JSON of `strategy`
    written: str  # the same legs, as `strategy` takes them
    score: float  # what rich or cheap vol may earn after costs, in standard deviations of its P&L
    net_debit: float  # negative for a credit
    probability_of_profit: float
    expected_pnl: float
    expected_loss: float
    max_gain: float  # This and the loss are infinite if nothing bounds them.
    max_loss: float
    margin: float
    return_on_margin: float
    cost_to_open: float
    least_volume: float  # contracts, among the legs that are not shares
    least_open_interest: float  # likewise
    days_to_results: float
    is_banned: bool  # for the next session; missing if that is unknown
    is_modelled: bool  # Some leg has no reliable close.
    spot: float
    iv: float  # to its expiry
    iv_rv_ratio: float  # the symbol's, over 30 days
    delta: float
    gamma: float
    theta: float
    vega: float
    lots: float  # that the capital and the day's volume allow; the column is left out if no capital was given
    iv_rv_ratio_ex_earnings: float
    rv_30_largest_day_share: float


TradeRows = Annotated[pd.DataFrame, TradeRow]
OddsRows = Annotated[pd.DataFrame, OddsRow]
ScanRows = Annotated[pd.DataFrame, ScanRow]

ODDS = ("probability_of_profit", "expected_pnl", "expected_loss", "max_gain", "max_loss")


def shown_columns(*, has_capital: bool) -> list[str]:
    """Lists the columns of `ScanRow` that a scan returns."""
    columns = list(get_type_hints(ScanRow))
    if not has_capital:
        columns.remove("lots")
    return columns
