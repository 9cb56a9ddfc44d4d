"""From the lines of a file to all that is said of the portfolio."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from pipelines.common.errors import UsageError
from pipelines.common.settings import Settings
from pipelines.market.trader_lines import TraderLines, Unvalued
from pipelines.queries.loaded_days import loaded_day_by
from pipelines.queries.reading import Connection
from pipelines.trading.portfolio.alternatives import alternatives_of
from pipelines.trading.portfolio.as_of import lines_as_of
from pipelines.trading.portfolio.daily_pnl import daily_pnl
from pipelines.trading.portfolio.day_pnl import day_pnls
from pipelines.trading.portfolio.figures import total_day_pnl
from pipelines.trading.portfolio.positions import by_account, holdings_of, open_legs, positions_of
from pipelines.trading.portfolio.result import Portfolio
from pipelines.trading.portfolio.totals import totals_of
from pipelines.trading.portfolio.valuing import ValuedContracts, legs_on, valued_contracts
from pipelines.trading.portfolio.warnings import (
    closed_today_warnings,
    day_pnl_warnings,
    holding_warnings,
    notices_of,
    theoretical_price_warnings,
)
from pipelines.trading.positions.contracts.lines import Problem
from pipelines.trading.positions.ledger.margin import margin_warnings
from pipelines.trading.positions.marks.chains import load_chains
from pipelines.trading.positions.risk.margin_ahead import margin_ahead, rising_margin_warnings
from pipelines.trading.positions.risk.scenario import Scenario
from pipelines.trading.positions.risk.what_if import what_if
from pipelines.trading.positions.tradebook.line_messages import account_warnings, unvalued_lines
from pipelines.trading.positions.tradebook.posting import FillRows
from pipelines.trading.positions.tradebook.preparing import post_lines
from pipelines.trading.positions.tradebook.reconciling import reconcile


def analyse_portfolio(
    connection: Connection,
    read: TraderLines,
    day: date,
    settings: Settings,
    *,
    scenario: Scenario | None = None,
    tries: Sequence[str] = (),
    is_simulated: bool = False,
) -> Portfolio:
    """Value what the lines hold at that day's close, and measure its risk."""
    scenario = scenario or Scenario()

    # Post the lines to the ledger.
    yesterday = day - timedelta(days=1)
    day_before = loaded_day_by(connection, yesterday)
    as_of = lines_as_of(connection, read.lines, day, day_before, settings.model)
    posted = post_lines(connection, as_of.lines, read.files, day, settings)
    matched = posted.matched
    tradebook = posted.tradebook
    if tries and tradebook.contracts.account.nunique() > 1:
        raise UsageError("--try: the file has several accounts. Name the one that would trade with --account.")

    # Value the contracts that were found.
    listed = tradebook.contracts[tradebook.contracts.problem == Problem.NONE]
    companies = sorted(listed.company.unique())
    today = load_chains(connection, companies, day, settings)
    before = load_chains(connection, companies, day_before, settings) if day_before else None
    has_ended = listed.end <= pd.Timestamp(day)
    marks = legs_on(today, listed[~has_ended], matched.listings)
    contracts = valued_contracts(tradebook.contracts, marks, day)
    valued = contracts[contracts.problem == Problem.NONE]
    valued = valued.sort_values(["company", "end", "strike", "type", "account"], na_position="first")

    # Measure what is open.
    legs = open_legs(valued, marks)
    holdings = holdings_of(legs, today)
    of_accounts = by_account(holdings, valued)
    totals = totals_of(connection, holdings, of_accounts, day, settings)
    pnls_of_day = day_pnls(valued, tradebook.fills, marks, matched, today, before)
    positions = positions_of(valued, legs, totals.risk_shares, pnls_of_day, tradebook.fills, today)
    day_pnl = total_day_pnl([position.day_pnl for position in positions])
    alternatives, warnings_of_tries = alternatives_of(connection, holdings, tries, scenario, day, settings)

    files = reconcile(read, tradebook, day)
    unvalued = [*read.unread, *as_of.unvalued, *posted.impossible, *_held_without_price(contracts, tradebook.fills)]
    notices = list(dict.fromkeys(notices_of(of_accounts, settings)))
    ahead = margin_ahead(of_accounts)
    return Portfolio(
        trade_date=day,
        previous_date=day_before,
        is_complete=not unvalued and all(file.is_explained for file in files),
        open_pnl=float(sum(position.open_pnl for position in positions)),
        realized_pnl=_realized_pnl(contracts),
        day_pnl=day_pnl,
        greeks=totals.greeks,
        margin=totals.margin,
        value_at_risk=totals.risk,
        stress=totals.stress,
        symbols=totals.symbols,
        positions=positions,
        unvalued=sorted(unvalued, key=lambda left_out: left_out.line),
        notices=notices,
        warnings=[
            *notices,
            *as_of.warnings,
            *read.warnings,
            *account_warnings(contracts),
            *posted.warnings,
            *warnings_of_tries,
            *scenario.warnings(),
            *theoretical_price_warnings(holdings),
            *margin_warnings(holdings, [symbol.margin for symbol in totals.symbols], settings),
            *rising_margin_warnings(ahead, totals.margin.total),
            *day_pnl_warnings(day_pnl, today, day_before),
            *closed_today_warnings(tradebook, as_of.closed_without_side, day_before or yesterday),
            *holding_warnings(connection, holdings, settings),
        ],
        is_simulated=is_simulated,
        what_if=what_if(of_accounts, scenario, day) if scenario else None,
        alternatives=alternatives,
        files=files,
        margin_ahead=ahead,
    )


def with_daily_pnl(
    connection: Connection, portfolio: Portfolio, read: TraderLines, first: date | None, settings: Settings
) -> Portfolio:
    """With the P&L of each day from the first up to the portfolio's own."""
    by_day = daily_pnl(connection, read, first, portfolio.trade_date, settings)
    warnings = list(dict.fromkeys([*by_day.warnings, *portfolio.warnings]))
    return replace(portfolio, daily_pnl=by_day.days, warnings=warnings)


def _realized_pnl(contracts: ValuedContracts) -> float:
    """A contract that is wholly closed needs no price, so it counts whatever its problem."""
    is_counted = (contracts.problem == Problem.NONE) | (contracts.quantity == 0)
    return float(contracts.realized_pnl[is_counted].sum())


def _held_without_price(contracts: ValuedContracts, fills: FillRows) -> list[Unvalued]:
    """Every line of the contracts that are held and cannot be valued."""
    unpriced = contracts[(contracts.problem != Problem.NONE) & (contracts.quantity != 0)]
    their_fills = fills[fills.contract_id.isin(unpriced.index)]
    return unvalued_lines(their_fills, their_fills.contract_id.map(unpriced.problem_text))
