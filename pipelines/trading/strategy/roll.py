"""A covered call rolled over the warehouse's days, against simply holding the shares."""

from dataclasses import asdict, astuple, fields
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipelines.common.settings import Costs, Settings
from pipelines.queries.reading import Connection
from pipelines.trading.strategy.figures import Attribution, Roll, RollPeriod
from pipelines.trading.strategy.roll_periods import HeldPeriod, load_periods

_FEWEST_PERIODS_FOR_RATIOS = 6


class _AnnualRatios(NamedTuple):
    sharpe: float | None = None
    alpha: float | None = None
    tracking_error: float | None = None
    information_ratio: float | None = None


def historical_roll(
    connection: Connection, symbol: str, last: date, coverage: float, leverage: float, settings: Settings
) -> Roll:
    """Write each period's best call at the close, hold it to expiry, and write the next. Returns are on equity.

    A day with no call to write is a period of holding. One that cannot be judged is left out of both sides.
    """
    all_periods = load_periods(connection, symbol, last, settings)
    periods = [_returns_of(period, coverage, leverage, settings.costs) for period in all_periods if period.is_judged]
    table = pd.DataFrame(map(vars, periods), columns=[field.name for field in fields(RollPeriod)])

    # Each period's parts are weighted by the equity that it began with, so that they add up to the whole.
    growth = (1 + table.strategy_return).clip(lower=0)
    opening_equity = growth.cumprod().shift(fill_value=1.0)
    parts = {part.name: float((table[part.name] * opening_equity).sum()) for part in fields(Attribution)}

    ratios = _ratios(table.strategy_return - table.interest, table.holding_return - table.interest, table.days.mean())
    return Roll(
        first=periods[0].first if periods else None,
        last=periods[-1].last if periods else None,
        calls_written=int(table.strike.notna().sum()),
        periods_left_out=len(all_periods) - len(periods),
        strategy_return=float((table.strategy_return * opening_equity).sum()),
        holding_return=float(np.prod(1 + table.holding_return.to_numpy(np.float64)) - 1),
        attribution=Attribution(**parts),
        sharpe=ratios.sharpe,
        alpha=ratios.alpha,
        tracking_error=ratios.tracking_error,
        information_ratio=ratios.information_ratio,
        periods=periods,
    )


def _returns_of(period: HeldPeriod, coverage: float, leverage: float, costs: Costs) -> RollPeriod:
    """A period's rupees as returns on the trader's equity."""
    days = (period.last - period.first).days
    interest = float(np.expm1(period.rate * days / 365))
    price_return = period.price_gain / period.spot
    dividend_return = period.dividends / period.spot
    holding_return = price_return + dividend_return

    written = coverage * leverage  # the value of the shares under the calls, over equity
    premium_yield = period.premium / period.spot
    attribution = Attribution(
        price=price_return,
        dividends=dividend_return,
        premium=written * premium_yield,
        calls_paid=written * (-period.paid_on_call / period.spot),
        leverage=(leverage - 1) * (holding_return - interest),
        costs=-written * (period.spread / period.spot + premium_yield * costs.commission_rate),
    )
    return RollPeriod(
        **asdict(attribution),
        first=period.first,
        last=period.last,
        strike=period.strike,
        days=days,
        interest=interest,
        strategy_return=float(np.nansum(astuple(attribution))),
        holding_return=holding_return,
    )


def _ratios(strategy: "pd.Series[float]", holding: "pd.Series[float]", days: float) -> _AnnualRatios:
    """They come from each period's return over the rate, and are None until there are periods enough."""
    active = strategy - holding
    if len(active) < _FEWEST_PERIODS_FOR_RATIOS:
        return _AnnualRatios()
    if not min(active.std(), strategy.std(), holding.std()) > 0:
        return _AnnualRatios()
    periods_a_year = 365 / days
    _, intercept = np.polyfit(holding, strategy, 1)
    return _AnnualRatios(
        sharpe=strategy.mean() / strategy.std() * np.sqrt(periods_a_year),
        alpha=intercept * periods_a_year,
        tracking_error=active.std() * np.sqrt(periods_a_year),
        information_ratio=active.mean() / active.std() * np.sqrt(periods_a_year),
    )
