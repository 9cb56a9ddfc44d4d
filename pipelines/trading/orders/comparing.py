"""Where a trader's own file of positions differs from what the rules hold."""

from collections.abc import Callable
from datetime import date

import pandas as pd

from analytics.positions.ledger import NO_SHARES
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.display.figures import counted
from pipelines.market.trader_lines import TraderLines
from pipelines.queries.reading import Connection, declared
from pipelines.trading.backtest.history import History
from pipelines.trading.orders.rows import named_contracts
from pipelines.trading.orders.tables import DifferenceRow, DifferenceRows, HeldRows
from pipelines.trading.portfolio.as_of import lines_as_of
from pipelines.trading.positions.contracts.lines import Problem
from pipelines.trading.positions.tradebook.preparing import post_lines

ReadPositions = Callable[[], TraderLines]

_CONTRACT = ["symbol", "expiry", "strike", "type", "ticker"]


def differences_from(
    connection: Connection,
    read_positions: ReadPositions,
    held: HeldRows,
    history: History,
    evening: date,
    settings: Settings,
) -> tuple[DifferenceRows | None, list[str]]:
    """In the symbols that the rules trade, with any warnings. They are None if the file cannot be read."""
    try:
        read = read_positions()
        as_of = lines_as_of(connection, read.lines, evening, None, settings.model)
        posted = post_lines(connection, as_of.lines, read.files, evening, settings)
    except NsevolError as error:
        return None, [f"Your positions were not compared with the rules'. {error}"]

    contracts = posted.tradebook.contracts
    contracts = contracts[(contracts.quantity != 0) & ~(contracts.end <= pd.Timestamp(evening))]
    is_found = contracts.problem == Problem.NONE
    symbols = history.listings.underlyings[history.is_chosen].groupby("company").symbol.last()
    found = contracts.assign(symbol=contracts.company.map(symbols))[is_found].dropna(subset="symbol")
    # Shares that no rule holds are more likely an investment than a stray trade.
    found = found[(found.type != "EQ") | found.symbol.isin(held.symbol[held.type == "EQ"])]
    in_file = named_contracts(found, posted.matched.listings.rows).assign(file_quantity=found.quantity)

    both = pd.concat([held.assign(rules_quantity=held.quantity), in_file])
    both["expiry"] = both.expiry.astype("M8[s]")
    sums = both.groupby(_CONTRACT, dropna=False)[["rules_quantity", "file_quantity"]].sum().reset_index()
    differences = sums[(sums.rules_quantity - sums.file_quantity).abs() > NO_SHARES].reset_index(drop=True)

    name = read.files[0].name
    warnings = list(as_of.warnings)
    if left_out := len(read.unread) + len(as_of.unvalued) + len(posted.impossible) + int((~is_found).sum()):
        warnings.append(
            f"The comparison leaves out {counted(left_out, 'line')} of {name} that could not be understood. "
            "`nsevol portfolio` says why."
        )
    if len(differences):
        warnings.append(
            f"{name} differs from what the rules hold in {counted(len(differences), 'contract')}. The orders are "
            "for the rules' positions, so one that closes what you do not hold would open a position."
        )
    return declared(DifferenceRow, differences), warnings
