"""From a rule to all that is said of it."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.display.figures import rupees
from pipelines.market.margin import TOO_SHORT_FOR_MARGIN
from pipelines.queries.companies import last_company_under
from pipelines.queries.conditions import check_condition
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.backtest.history import History, load_history
from pipelines.trading.backtest.plan import plan_of, ticket_of
from pipelines.trading.backtest.result import Backtest
from pipelines.trading.backtest.rule import Rule, check
from pipelines.trading.backtest.running import run_all
from pipelines.trading.backtest.summary import Summary, summarise
from pipelines.trading.backtest.sweep import Grid, rank, variants_of
from pipelines.trading.backtest.tables import equity_of, months_of, trades_and_legs
from pipelines.trading.reading import Connection
from pipelines.trading.selection.syntax import parse_legs

_MOST_NAMED = 5
_NOTABLE_MODEL_SHARE, _FEW_TRADES, _FEW_LOTS_TO_HEDGE = 0.1, 30, 5


def backtest(
    connection: Connection, rule: Rule, grid: Grid | None, settings: Settings, *, is_simulated: bool = False
) -> Backtest:
    check(rule)
    orders = ticket_of(rule, parse_legs([rule.legs], rule.symbols)).orders
    variants = variants_of(rule, grid or {})
    for condition in filter(None, (rule.when, rule.exit_when)):
        check_condition(connection, condition)
    history = load_history(connection, _companies(connection, rule), rule, settings)
    if not history.is_judged:
        raise NsevolError("This warehouse has no fair prices yet. `nsevol run --offline` upgrades it.")
    first_day = int(history.dates.searchsorted(np.datetime64(rule.first or date.min)))
    plans = [plan_of(each.rule, orders, each.values.get("delta"), history) for each in variants]
    best, sweep = 0, None
    if grid:
        runs = run_all(connection, history, plans, settings, keeps_trades=False)
        best, sweep = rank(variants, runs, history.dates, first_day)
    [run] = run_all(connection, history, [plans[best]], settings, keeps_trades=True)
    (trades, legs), equity = trades_and_legs(run, history), equity_of(run, history, first_day)
    summary, rule = summarise(run, trades, equity, rule.capital), variants[best].rule
    warnings = [*filter(None, (order.note for order in orders)), *_warnings(rule, summary, trades, equity)]
    warnings += [*_frozen(trades, history), *_margin_from_short_history(trades, history)]
    return Backtest(rule, summary, trades, legs, equity, months_of(equity), sweep, warnings, is_simulated)


def _companies(connection: Connection, rule: Rule) -> list[str] | None:
    if rule.symbols in ("all", "stocks"):
        return None
    symbols = [listed_symbol(connection, symbol, None) for symbol in rule.symbols.split(",")]
    return sorted({last_company_under(connection, symbol) for symbol in symbols})


def _warnings(rule: Rule, summary: Summary, trades: pd.DataFrame, equity: pd.DataFrame) -> Iterator[str]:
    if not summary.trades:
        yield "No trade was opened. " + ("" if summary.skipped else "No loaded day meets the rule for entry.")
    elif summary.trades < _FEW_TRADES:
        yield f"{summary.trades} trade(s) are too few to judge a rule by."
    if "weekly" in f"{rule.expiry} {rule.legs}".lower() and (count := summary.skipped.get("no_expiry")):
        yield f"{count:,} tries found no such expiry. A symbol with no weeklies has no weekly trade; try --expiry 1."
    if (summary.modelled_fill_share or 0) > _NOTABLE_MODEL_SHARE:
        yield f"{summary.modelled_fill_share:.0%} of the fills are at a model's price, which nobody may have offered."
    if summary.expiry_charges > summary.charges / 2 and not rule.exit:
        yield f"Exercise and delivery cost {rupees(summary.expiry_charges)}, most of the charges. Try --exit 1."
    if lost := (trades.exit_reason == "no_data").sum():
        yield f"{lost:,} trade(s) expired where nothing is loaded, and are counted at their last marks."
    if rule.hedge and not rule.capital and rule.lots < _FEW_LOTS_TO_HEDGE:
        yield "The hedge is in whole lots, which is rough on so small a position. Try --lots 10."
    if rule.capital and len(short := equity.trade_date[equity.margin_and_debit > rule.capital + equity.equity]):
        yield f"On {len(short):,} day(s), from {short.iloc[0].date()}, the margin was more than the capital left."


def _frozen(trades: pd.DataFrame, history: History) -> Iterator[str]:
    """Trades whose company stopped being listed while they were open, and the market went on."""
    company = trades.symbol.map(
        history.listings.underlyings.drop_duplicates("symbol", keep="last").set_index("symbol").company
    )
    last_rows = history.listings.rows.groupby("company").trade_date.max()
    last_seen = pd.to_datetime(company.map(last_rows))
    is_frozen = (
        trades.exit_reason.isin(["open", "no_data"])
        & (last_seen <= trades.exit_date)
        & (last_seen < history.last_loaded)
    )
    if is_frozen.any():
        named = sorted(
            {
                f"{symbol} after {day.date()}"
                for symbol, day in zip(trades.symbol[is_frozen], last_seen[is_frozen], strict=True)
            }
        )
        yield (
            f"{is_frozen.sum():,} trade(s) stay at their last marks, because no contracts are loaded for "
            f"{', '.join(named[:_MOST_NAMED])}. If a symbol was renamed, import NSE's symbolchange.csv."
        )


def _margin_from_short_history(trades: pd.DataFrame, history: History) -> Iterator[str]:
    opened = pd.MultiIndex.from_frame(trades[["entry_date", "symbol"]])
    if count := (opened.isin(history.short_of_history) & (trades.margin > 0)).sum():
        yield f"The margin of {count:,} trade(s) {TOO_SHORT_FOR_MARGIN}"
