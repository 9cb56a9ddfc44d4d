"""What is known of a position. The table, the JSON and the notebook are views of these.

Money is in rupees and quantities are in shares, negative when sold.
"""

from dataclasses import dataclass
from datetime import date

from pipelines.queries.reading import declared, records_of
from pipelines.trading.positions.marks.tables import Legs


@dataclass(frozen=True)
class Assumptions:
    """How the price is taken to move: each choice by name, and its annual figure."""

    drift: str
    drift_value: float
    vol: str
    vol_value: float
    rate: float


@dataclass(frozen=True)
class PricedLeg:
    label: str
    type: str  # CE, PE, FUT or EQ
    expiry: date | None
    strike: float | None
    lots: float
    lot_size: float
    quantity: float
    price: float
    price_source: str  # close, smile, last_vol, settle, carry or given
    iv: float | None
    fair_price: float


def priced_legs(legs: Legs) -> list[PricedLeg]:
    table = legs.assign(lots=legs.quantity / legs.lot_size, iv=legs.vol)
    return [PricedLeg(**row) for row in records_of(declared(PricedLeg, table))]


@dataclass(frozen=True)
class PositionOdds:
    """At the first expiry. Losses are positive, and a gain or loss without bound is infinite."""

    probability_of_profit: float
    expected_profit: float
    expected_loss: float
    expected_pnl: float
    max_gain: float
    max_loss: float
    break_evens: list[float]


@dataclass(frozen=True)
class Level:
    """A price, and the chances of ending on either side of it at the horizon, or of touching it before."""

    price: float
    kind: str  # strike, break-even or given
    probability_below: float
    probability_above: float
    probability_of_touch: float


@dataclass(frozen=True)
class NetGreeks:
    delta: float  # shares
    gamma: float  # shares per rupee
    theta: float  # rupees a calendar day
    vega: float  # rupees a vol point


@dataclass(frozen=True)
class ValueAtRisk:
    """Losses at the confidence level (var), and the mean of those beyond it (es)."""

    confidence: float
    one_day_var: float
    one_day_es: float
    horizon_var: float
    horizon_es: float


@dataclass(frozen=True)
class Sizing:
    """A covered call on a trader's capital. Income is today's premium repeated, before paying on the calls."""

    capital: float
    shares: float
    lots_written: float
    coverage: float
    leverage: float
    borrowed: float
    income_per_period: float
    income_per_year: float
    yield_on_capital: float
    lots_for_target_income: int | None
    equity_vol: float
    expected_max_drawdown: float
    rebalance_below: float | None  # the spots at which leverage has drifted too far
    rebalance_above: float | None


@dataclass(frozen=True)
class Attribution:
    """The sources of a return on equity, which add up to it."""

    price: float
    dividends: float
    premium: float
    calls_paid: float
    leverage: float
    costs: float


@dataclass(frozen=True)
class RollPeriod(Attribution):
    """The life of one call, or a day on which the shares were held without one."""

    first: date
    last: date
    strike: float | None
    days: int
    interest: float
    strategy_return: float
    holding_return: float


@dataclass(frozen=True)
class Roll:
    """A covered call written period after period, against holding the shares. Its ratios are annual."""

    first: date | None
    last: date | None
    calls_written: int
    periods_left_out: int
    strategy_return: float
    holding_return: float
    attribution: Attribution
    sharpe: float | None
    alpha: float | None
    tracking_error: float | None
    information_ratio: float | None
    periods: list[RollPeriod]
