"""What a hedged straddle went on to earn, for every symbol and day."""

from typing import Annotated

import pandas as pd

from analytics.backtests.rules import Exit, Hedge, Timing
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection, declared
from pipelines.trading.backtest.history import load_history, refuse_without_fair_prices
from pipelines.trading.backtest.outcome import outcome_of
from pipelines.trading.backtest.plan import plan_of
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.running import run_plan
from pipelines.trading.backtest.signals import signals_of
from pipelines.trading.backtest.tables import trades_table


class StraddleRow:
    """One lot that is sold at the close after that day, and held for the rule's days."""

    trade_date: pd.Timestamp
    symbol: str
    company: str
    gross: float  # as a share of its premium; NaN where there was no such trade
    costs: float  # likewise


StraddleRows = Annotated[pd.DataFrame, StraddleRow]


def straddle_outcomes(connection: Connection, rule: Rule, settings: Settings) -> StraddleRows:
    refuse_without_fair_prices(connection)
    history = load_history(connection, [rule], settings)
    plan = plan_of(rule, signals_of(connection, rule, history, settings), history, settings)
    plan.record["timing"] = Timing.EVERY_DAY
    plan.record["hedge"] = Hedge.EXACT
    plan.record["follows_margin"] = False
    plan.expiry_spec["fewest_sessions"] = (rule.days or 0) + 1

    outcome = outcome_of(run_plan(connection, history, plan, settings))
    held_throughout = outcome.trades[outcome.trades["exit"] == Exit.DAYS_HELD]
    trades = trades_table(outcome, history).loc[held_throughout["trade_id"]]
    premium = -trades.net_debit
    by_entry = pd.DataFrame(
        {"gross": trades.gross_pnl / premium, "costs": (trades.charges + trades.slippage) / premium}
    )
    by_entry = by_entry.set_axis(held_throughout["entry_underlying_id"])

    # A signal from before a gap is too old to have been acted on.
    underlyings = history.listings.underlyings
    by_entry = by_entry[~underlyings.is_gap.loc[by_entry.index]]
    rows = underlyings[history.is_chosen].join(by_entry, on="next_id")
    return declared(StraddleRow, rows.reset_index(drop=True))
