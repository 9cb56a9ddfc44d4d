"""A covered call rolled over the warehouse's days, against simply holding the shares."""

from collections.abc import Iterator
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from analytics.positions.records import ContractType
from pipelines.common.settings import Costs, Settings
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.history import History, load_history
from pipelines.trading.backtest.outcome import Outcome, outcome_of
from pipelines.trading.backtest.plan import plan_of
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.running import run_plan
from pipelines.trading.backtest.signals import signals_of
from pipelines.trading.backtest.tables import legs_table, trades_table
from pipelines.trading.positions.ledger.costs import half_spreads
from pipelines.trading.positions.ledger.entries import as_trades
from pipelines.trading.strategy.figures import Attribution, Roll, RollPeriod

PARTS = tuple(part.name for part in fields(Attribution))
_FEWEST_PERIODS_FOR_RATIOS = 6


def historical_roll(
    connection: Connection, symbol: str, last: date, coverage: float, leverage: float, settings: Settings
) -> Roll:
    """Write each period's best call at the close, hold it to expiry, and write the next. Returns are on equity.

    A day with no call to write is a period of holding. One that cannot be judged is left out of both sides.
    """
    rule = Rule(symbols=symbol, legs="covered-call", last=last, lot_size=1)
    history = load_history(connection, rule, settings)
    plan = plan_of(rule, signals_of(connection, rule, history, settings), history, settings)
    outcome = outcome_of(run_plan(connection, history, plan, settings))
    trades = trades_table(outcome, history).assign(spread=_spreads(outcome, history, settings))
    found = list(_periods(history.listings.underlyings, trades, legs_table(outcome, history)))
    periods = [_attributed(period, coverage, leverage, settings.costs) for period in found if period]
    left_out = len(found) - len(periods)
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


def _spreads(outcome: Outcome, history: History, settings: Settings) -> "pd.Series[float]":
    """Rupees a share, on writing each trade's call, by trade id."""
    entries = outcome.costs.entries
    is_written = (entries["type"] == ContractType.CALL) & ~entries["is_close"]
    fills = outcome.costs.fills[is_written]
    spot = history.market.underlyings["spot"][fills["underlying_id"]]
    spreads = half_spreads(as_trades(entries[is_written]), spot, fills["volume"], settings)
    return pd.Series(spreads, entries["owner_id"][is_written])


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


def _periods(days_listed: pd.DataFrame, trades: pd.DataFrame, legs: pd.DataFrame) -> Iterator[dict[str, Any] | None]:
    """Per share held at the start, so that a split in between changes nothing. None for one that is left out."""
    days, written, start = days_listed.to_dict("records"), pd.Series(trades.index, trades.entry_date), 0
    while start < len(days) - 1:
        opening, end = days[start], start + 1
        if (trade := written.get(opening["trade_date"])) is None:
            shares, closing = days[end]["share_factor"], days[end]
            gained, dividends = shares * closing["spot"] - opening["spot"], shares * closing["dividend"]
            strike, premium, paid, spread = np.nan, 0.0, 0.0, 0.0
        else:
            held, call = legs.iloc[2 * trade], legs.iloc[2 * trade + 1]
            end = int(days_listed.trade_date.searchsorted(trades.exit_date[trade]))
            dividends = held.dividends / held.quantity
            gained = held.exit_price - held.entry_price - dividends
            strike, premium, paid, spread = call.strike, call.entry_price, call.exit_price, trades.spread[trade]
        amounts = {"price": gained, "dividends": dividends, "premium": premium, "calls_paid": -paid, "spread": spread}
        first, last = opening["trade_date"].date(), days[end]["trade_date"].date()
        is_over_gap = days[end]["is_gap"] and (trade is None or call.expiry < days[end]["trade_date"])
        period = {"first": first, "last": last, "days": (last - first).days, "strike": strike, "rate": opening["rate"]}
        is_judged = not (is_over_gap or days[end]["is_demerger"] or np.isnan(gained))
        yield period | {name: amount / opening["spot"] for name, amount in amounts.items()} if is_judged else None
        start = end


def _attributed(period: dict[str, Any], coverage: float, leverage: float, costs: Costs) -> dict[str, Any]:
    written, interest = coverage * leverage, np.expm1(period["rate"] * period["days"] / 365)
    return period | {
        "interest": interest,
        "premium": written * period["premium"],
        "calls_paid": written * period["calls_paid"],
        "leverage": (leverage - 1) * (period["price"] + period["dividends"] - interest),
        "costs": -written * (period["spread"] + period["premium"] * costs.commission_rate),
    }
