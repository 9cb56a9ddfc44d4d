"""What is known of a portfolio. Money is in rupees and quantities are in shares, negative when sold."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from pipelines.trading.results.figures import Margin
from pipelines.trading.strategy.figures import PositionOdds

CAUSES = ("delta", "gamma", "theta", "vega", "rest", "new_trades")


@dataclass(frozen=True)
class DayPnl:
    """The change in value since the loaded day before, by cause."""

    delta: float = 0.0
    gamma: float = 0.0
    theta: float = 0.0
    vega: float = 0.0
    rest: float = 0.0
    new_trades: float = 0.0  # from the price paid to the close
    is_complete: bool = True  # or else something held had no price the day before
    total: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "total", sum(getattr(self, cause) for cause in CAUSES))


def total_day_pnl(parts: Sequence[DayPnl]) -> DayPnl:
    sums = {}
    for cause in CAUSES:
        sums[cause] = float(sum(getattr(part, cause) for part in parts))
    return DayPnl(**sums, is_complete=all(part.is_complete for part in parts))


@dataclass(frozen=True)
class PnlOnDay:
    """Before charges and with dividends, as in a backtest's `equity`. The five parts add up to `gross_pnl`."""

    trade_date: date
    gross_pnl: float
    delta_pnl: float
    gamma_pnl: float
    theta_pnl: float
    vega_pnl: float
    other_pnl: float  # what the Greeks leave unexplained, and what the day's trades made by the close


class PositionStatus(StrEnum):
    OPEN = "open"
    CLOSED = "closed"  # by trades
    SETTLED = "settled"  # at expiry


@dataclass(frozen=True)
class PortfolioPosition:
    """All the lines of one contract, in its terms today. The Greeks are as in NetGreeks, and 0 unless it is open."""

    symbol: str
    type: str
    expiry: date | None
    strike: float | None
    status: str  # a PositionStatus: open, closed or settled
    quantity: float
    price: float | None  # the mean paid for that quantity, first in and first out
    fair_price: float | None
    fair_price_source: str | None  # close, smile, last_vol, settle, carry or intrinsic
    iv: float | None
    open_pnl: float
    realized_pnl: float
    day_pnl: DayPnl
    delta: float
    gamma: float
    theta: float
    vega: float
    var_contribution: float  # These add up to the portfolio's.
    es_contribution: float
    incremental_var: float  # by how much the portfolio's would fall without it
    lines: list[int]
    account: str | None


@dataclass(frozen=True)
class SymbolRisk:
    symbol: str
    spot: float
    beta: float | None
    delta: float
    gamma: float
    theta: float
    vega: float
    nifty_delta: float | None  # as in PortfolioGreeks
    margin: Margin
    one_day_var: float  # if nothing else were held


@dataclass(frozen=True)
class PortfolioGreeks:
    """Delta and gamma are weighted by beta, into units of NIFTY; None if NIFTY is not loaded."""

    nifty_delta: float | None
    nifty_gamma: float | None
    pnl_per_nifty_percent: float  # from delta, for a rise of 1%
    theta: float
    vega: float


@dataclass(frozen=True)
class PortfolioRisk:
    confidence: float
    one_day_var: float
    one_day_es: float
    undiversified_var: float  # the sum of each symbol's own, or the whole book's if that is more
    cost_to_close: float
    liquidity_adjusted_var: float
    days_of_history: int
    undiversified_es: float  # if every symbol had its own worst days at once


@dataclass(frozen=True)
class Alternative:
    """The portfolio with one adjustment, or as it is. The Greeks and odds are of that symbol's position."""

    symbol: str
    written: str | None  # None for the portfolio as it is
    legs: list[str]  # the contracts to trade
    net_debit: float
    cost: float  # the charges, spread, impact and slippage of trading them
    margin: float  # of the whole portfolio, as are the VaR, the worst stress and the what-if
    one_day_var: float
    worst_stress: float  # the largest loss in the stress grid
    what_if_change: float | None
    delta: float
    gamma: float
    theta: float
    vega: float
    horizon: date | None  # the position's first expiry, at which the odds are judged from the prices paid
    odds: PositionOdds | None
    breaks_ban: bool | None  # None for the portfolio as it is, and for a share if no list of bans is loaded
