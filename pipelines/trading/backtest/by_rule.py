"""Each rule's own figures on an account that several share, and how their days move together."""

import numpy as np
import pandas as pd

from pipelines.display.blocks import Heading, Section, Table
from pipelines.display.figures import number, rupees
from pipelines.trading.backtest.drawdowns import drawdowns_of
from pipelines.trading.backtest.finished import Finished
from pipelines.trading.backtest.summary import sharpe_of


def rules_table(finished: Finished) -> pd.DataFrame:
    """A row for each rule. The Sharpe ratio is over the account's days, and before interest."""
    daily_pnl = finished.net_pnl_by_rule
    rows = []
    for rule_id, member in enumerate(finished.rule_set.members):
        trades = finished.trades[finished.outcome.trades["rule_id"] == rule_id]
        closed = trades[trades.exit_reason != "open"]
        row = {
            "rule_name": member.name,
            "share": member.share if finished.rule_set.capital else np.nan,
            "trades": len(trades),
            "gross_pnl": trades.gross_pnl.sum(),
            "net_pnl": trades.net_pnl.sum(),
            "sharpe": sharpe_of(daily_pnl[:, rule_id]),
            "max_drawdown": drawdowns_of(daily_pnl[:, rule_id].cumsum()).max(),
            "win_rate": (closed.net_pnl > 0).mean(),
            "worst_trade": trades.net_pnl.min(),
            "skipped": int(finished.run.account.refusals[rule_id].sum()),
        }
        rows.append(row)
    return pd.DataFrame(rows).astype({"sharpe": float})


def correlations_of(finished: Finished) -> pd.DataFrame:
    """Of the rules' daily net P&L, with a row and a column for each. They are NaN for a rule that never traded."""
    names = [member.name for member in finished.rule_set.members]
    return pd.DataFrame(finished.net_pnl_by_rule, columns=names).corr()


def rules_sections(rules: pd.DataFrame, correlations: pd.DataFrame) -> list[Section]:
    rows = [
        [
            rule["rule_name"],
            number(rule["trades"], ",d"),
            rupees(rule["net_pnl"]),
            number(rule["sharpe"], ".2f"),
            rupees(rule["max_drawdown"]),
            number(rule["win_rate"], ".0%"),
            rupees(rule["worst_trade"]),
            number(rule["skipped"], ",d"),
        ]
        for rule in rules.to_dict("records")
    ]
    headers = ["Rule", "Trades", "Net P&L", "Sharpe", "Drawdown", "Wins of closed", "Worst trade", "Tries refused"]
    numbers = [str(rule_number) for rule_number in range(1, len(rules) + 1)]
    pairs = [
        [f"{rule_number} {name}", *(number(value, "z.2f") for value in row)]
        for rule_number, name, row in zip(numbers, correlations.index, correlations.to_numpy(), strict=True)
    ]
    parts = Table(headers, rows, numeric=range(1, len(headers)), is_list=True, signed=[2])
    together = Table(["Rule", *numbers], pairs, numeric=range(1, len(rules) + 1))
    return [[Heading("Each rule's part"), parts], [Heading("Correlation of the rules' daily net P&L"), together]]
