"""From a trader's lines to the realized P&L of a period."""

from datetime import date

import pandas as pd

from pipelines.common.settings import Settings
from pipelines.market.trader_lines import CHARGES, Segment, TraderLineRows, TraderLines, Unvalued
from pipelines.queries.reading import Connection
from pipelines.trading.pnl.charging import CHARGE_KINDS
from pipelines.trading.pnl.groups import equity_curve, sums_by, sums_by_segment, total_of
from pipelines.trading.pnl.periods import days_of_undated, in_period, is_within, undated_warnings, undivided
from pipelines.trading.pnl.request import Period, PnlRequest
from pipelines.trading.pnl.result import Pnl
from pipelines.trading.pnl.tags import adding_up_to, posted_by_tag, tag_warnings
from pipelines.trading.pnl.transactions import transactions_of
from pipelines.trading.pnl.warnings import bonus_warnings, estimate_warnings, later_expiry_warnings
from pipelines.trading.positions.contracts.lines import Problem
from pipelines.trading.positions.tradebook.line_messages import account_warnings, unvalued_lines
from pipelines.trading.positions.tradebook.lines import last_days
from pipelines.trading.positions.tradebook.posting import Tradebook
from pipelines.trading.positions.tradebook.preparing import post_lines
from pipelines.trading.positions.tradebook.reconciling import reconcile


def realized_pnl(
    connection: Connection, read: TraderLines, request: PnlRequest, last_loaded: date, settings: Settings
) -> Pnl:
    """Lines before the period count too, since they give the cost of what was closed in it."""
    period = request.period
    day = _day_of_reckoning(read, last_loaded)
    posted = post_lines(connection, _without_what_stays_open(read), read.files, day, settings)
    tradebook = posted.tradebook
    all_transactions = transactions_of(tradebook, posted.matched.listings, day, settings)

    transactions = in_period(all_transactions, read.files, request)
    total = total_of(transactions)
    charges = {kind: float(transactions[kind].sum()) for kind in CHARGE_KINDS}
    charges["total"] = float(total["charges"])
    equity = equity_curve(transactions)
    days = [*equity.trade_date.dt.date, *days_of_undated(all_transactions.loc[transactions.index], read.files)]

    of_tags = []
    if request.by == "tag":
        by_tag = posted_by_tag(posted, day)
        tagged = in_period(transactions_of(by_tag, posted.matched.listings, day, settings), read.files, request)
        rows = adding_up_to(total, sums_by(request.by, tagged, by_tag.contracts))
        of_tags = list(tag_warnings(by_tag, rows))
    else:
        rows = sums_by(request.by, transactions, tradebook.contracts)

    files = reconcile(read, tradebook, day)
    unvalued = [
        *read.unread,
        *posted.impossible,
        *_unsettled(tradebook, period, day),
        *undivided(tradebook.fills, read.files, period),
    ]
    return Pnl(
        first=period.first or min(days, default=None),
        last=period.last or max(days, default=None),
        is_complete=not unvalued and all(file.is_explained for file in files),
        gross_pnl=float(total["gross_pnl"]),
        charges=charges,
        net_pnl=float(total["net_pnl"]),
        turnover=float(total["turnover"]),
        turnover_with_premiums=float(total["turnover"] + transactions.premiums.sum()),
        shares_gross_pnl=float(transactions.gross_pnl[transactions.segment != Segment.DERIVATIVES].sum()),
        trades=int(total["trades"]),
        win_rate=float(total["win_rate"]) if total["trades"] else None,
        segments=sums_by_segment(transactions).reset_index(),
        rows=rows.reset_index(),
        equity=equity,
        files=files,
        unvalued=sorted(unvalued, key=lambda left_out: left_out.line),
        warnings=[
            *read.warnings,
            *account_warnings(tradebook.contracts),
            *posted.warnings,
            *undated_warnings(all_transactions, transactions, read.files),
            *later_expiry_warnings(tradebook, period, day),
            *of_tags,
            *bonus_warnings(tradebook),
            *estimate_warnings(transactions, tradebook.fills),
        ],
    )


def _day_of_reckoning(read: TraderLines, last_loaded: date) -> date:
    """The last loaded day, or the last trade's if that is later, since a closed trade needs no prices."""
    last_trade: pd.Timestamp = read.lines.opened.max()
    if pd.isna(last_trade):
        return last_loaded
    return max(last_loaded, last_trade.date())


def _without_what_stays_open(read: TraderLines) -> TraderLineRows:
    """A statement says nothing of the days after its period. What it leaves open matters only if fills may close it."""
    lines = read.lines
    if lines.is_trade.any():
        return lines
    with_period = [file_id for file_id, file in enumerate(read.files) if file.last]
    bears_charges = lines[list(CHARGES)].sum(axis="columns") > 0  # It does where a statement closes nothing.
    return lines[~(lines.is_average & lines.file_id.isin(with_period)) | bears_charges]


def _unsettled(tradebook: Tradebook, period: Period, day: date) -> list[Unvalued]:
    """The lines that were held to an expiry in the period whose price is not known."""
    contracts = tradebook.contracts
    ends = last_days(contracts)
    has_expired = is_within(ends, period) & (ends <= pd.Timestamp(day))
    unsettled = contracts[has_expired & (contracts.quantity != 0) & contracts.settlement.isna()]

    causes = unsettled.problem_text.mask(unsettled.problem == Problem.NONE, "that day's final price is not loaded")
    reasons = "it was held to its expiry, but " + causes.astype(str)
    open_fills = tradebook.fills[tradebook.fills.open_quantity != 0]
    return unvalued_lines(open_fills, open_fills.contract_id.map(reasons).dropna())
