"""What a hedged straddle went on to earn, for every symbol and day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.analysis import companies_of
from pipelines.trading.backtest.history import load_history
from pipelines.trading.backtest.plan import plan_of
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.running import run_all
from pipelines.trading.backtest.tables import trades_and_legs
from pipelines.trading.positions.selection.syntax import parse_legs


def straddle_outcomes(connection: Connection, rule: Rule, settings: Settings) -> pd.DataFrame:
    """A row for each `trade_date` and `symbol`, with its `company`.

    `gross` and `costs` are those of one lot that is sold at the next close and held for the rule's days, as shares of
    its premium. They are NaN where there was no such trade.
    """
    history = load_history(connection, companies_of(connection, rule), rule, settings)
    plan = plan_of(replace(rule, hedge=True), parse_legs([rule.legs]), None, history, settings)
    plan.rule["is_study"], plan.own["fewest_sessions"] = True, (rule.days or 0) + 1
    [run] = run_all(connection, history, [plan], settings, keeps_trades=True)
    trades, listed = trades_and_legs(run, history)[0], history.listings.underlyings
    whole = trades.set_axis(run.finished[0]["entry_underlying"])
    whole = whole[whole.exit_reason == "days_held"]
    shares = pd.DataFrame({"gross": whole.gross_pnl, "costs": whole.charges + whole.slippage}).div(
        -whole.net_debit, axis="index"
    )
    following = np.where(listed.is_gap.to_numpy()[listed.following], -1, listed.following)
    outcomes = listed[["trade_date", "symbol", "company"]].join(shares.reindex(following).set_axis(listed.index))
    return outcomes[listed.is_chosen].reset_index(drop=True)
