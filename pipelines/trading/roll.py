"""A covered call rolled over the warehouse's days, against simply holding the shares."""

from dataclasses import fields
from datetime import date
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from pipelines.bundled import sql_text
from pipelines.market.marks import with_carry
from pipelines.settings import Costs, Settings
from pipelines.trading.results import Attribution, Roll, RollPeriod

PARTS = tuple(part.name for part in fields(Attribution))
_FEWEST_PERIODS_FOR_RATIOS = 6
_MOST_DAYS_SHORT_OF_EXPIRY = 4  # Expiries are brought forward for holidays.
# A larger log return that the daily ones do not account for is a corporate action on a day that is not loaded.
_LARGEST_UNSEEN_MOVE = np.log(1.21)


def historical_roll(
    connection: duckdb.DuckDBPyConnection, symbol: str, last: date, coverage: float, leverage: float, settings: Settings
) -> Roll:
    """Write each period's best call at the close, hold it to expiry, and write the next. Returns are on equity.

    The last call is marked at its settlement price. A period that cannot be judged is left out of both sides.
    """
    days = with_carry(connection.sql(sql_text("trading/roll_days"), params={"symbol": symbol, "last": last}).df())
    periods: list[dict[str, Any]] = []
    start = left_out = 0
    while start < len(days) - 1:
        opening = days.iloc[start]
        due = opening.expiry if pd.notna(opening.expiry) else opening.trade_date
        end = max(start + 1, int(days.trade_date.searchsorted(due, side="right")) - 1)
        period = _period(connection, days.iloc[start : end + 1], is_last=end == len(days) - 1)
        if period:
            periods.append(_attributed(period, coverage, leverage, settings.costs))
        left_out, start = left_out + (not period), end
    table = pd.DataFrame(periods, columns=["first", "last", "strike", "days", "interest", *PARTS])
    strategy, holding = table[list(PARTS)].sum(axis=1), table.price + table.dividends
    # Each period's parts are weighted by the equity that it began with, so that they add up to the whole.
    equity = (1 + strategy).clip(lower=0).cumprod().shift(fill_value=1.0)
    shown = table.assign(
        strategy_return=strategy,
        holding_return=holding,
        strike=table.strike.astype(object).where(table.strike > 0, None),
    )
    return Roll(
        first=periods[0]["first"] if periods else None,
        last=periods[-1]["last"] if periods else None,
        calls_written=int(table.strike.notna().sum()),
        periods_left_out=left_out,
        strategy_return=float((strategy * equity).sum()),
        holding_return=float(np.prod(1 + holding.to_numpy(np.float64)) - 1),
        attribution=Attribution(**{part: float((table[part] * equity).sum()) for part in PARTS}),
        **_ratios(strategy - table.interest, holding - table.interest, table.days.mean()),
        periods=[RollPeriod(**{str(name): value for name, value in row.items()}) for row in shown.to_dict("records")],
    )


def _ratios(strategy: "pd.Series[float]", holding: "pd.Series[float]", days: float) -> dict[str, float | None]:
    """Annual, from each period's return over the rate. None until there are periods enough to mean anything."""
    active = strategy - holding
    if len(active) < _FEWEST_PERIODS_FOR_RATIOS or not min(active.std(), strategy.std(), holding.std()) > 0:
        return dict.fromkeys(("sharpe", "alpha", "tracking_error", "information_ratio"))
    per_year, (_, intercept) = 365 / days, np.polyfit(holding, strategy, 1)
    return {
        "sharpe": strategy.mean() / strategy.std() * np.sqrt(per_year),
        "alpha": intercept * per_year,
        "tracking_error": active.std() * np.sqrt(per_year),
        "information_ratio": active.mean() / active.std() * np.sqrt(per_year),
    }


def _period(connection: duckdb.DuckDBPyConnection, days: pd.DataFrame, *, is_last: bool) -> dict[str, Any] | None:
    """Per share held at the start, so that a split in between changes nothing."""
    opening, closing, later = days.iloc[0], days.iloc[-1], days.iloc[1:]
    shares = later.adjustment_factor.cumprod(skipna=False)
    final = closing.spot * shares.iloc[-1]
    paid = 0.0
    if pd.notna(opening.expiry):
        is_open = is_last and closing.trade_date < opening.expiry
        if not is_open and not 0 <= (opening.expiry - closing.trade_date).days <= _MOST_DAYS_SHORT_OF_EXPIRY:
            return None
        strike = opening.strike - (later.cut * shares).sum()
        paid = _mark(connection, opening, closing, shares.iloc[-1], strike) if is_open else max(final - strike, 0)
    if not abs(np.log(final / opening.spot) - later.log_return.sum()) < _LARGEST_UNSEEN_MOVE or np.isnan(paid):
        return None
    return {
        "first": opening.trade_date.date(),
        "last": closing.trade_date.date(),
        "days": (closing.trade_date - opening.trade_date).days,
        "strike": opening.strike,
        "rate": opening.rate,
        "price": final / opening.spot - 1,
        "dividends": (later.dividend * shares).sum() / opening.spot,
        "premium": np.nan_to_num(opening.premium) / opening.spot,
        "calls_paid": -paid / opening.spot,
    }


def _mark(
    connection: duckdb.DuckDBPyConnection,
    opening: "pd.Series[Any]",
    closing: "pd.Series[Any]",
    shares: float,
    strike: float,
) -> float:
    found = connection.execute(
        """select settle from options
           where trade_date = $day and symbol = $symbol and option_type = 'CE'
               and abs(expiry - $expiry) <= $days_moved and abs(strike / $strike - 1) < 0.002
           order by abs(expiry - $expiry), abs(strike - $strike), listed_expiry limit 1""",
        {
            "day": closing.trade_date.date(),
            "symbol": closing.symbol,
            "expiry": opening.expiry.date(),
            "days_moved": _MOST_DAYS_SHORT_OF_EXPIRY,
            "strike": float(strike / shares),
        },
    ).fetchall()
    return float(found[0][0]) * shares if found and found[0][0] is not None else np.nan


def _attributed(period: dict[str, Any], coverage: float, leverage: float, costs: Costs) -> dict[str, Any]:
    written, interest = coverage * leverage, np.expm1(period["rate"] * period["days"] / 365)
    return period | {
        "interest": interest,
        "premium": written * period["premium"],
        "calls_paid": written * period["calls_paid"],
        "leverage": (leverage - 1) * (period["price"] + period["dividends"] - interest),
        "costs": -written * period["premium"] * (costs.option_half_spread + costs.commission_rate),
    }
