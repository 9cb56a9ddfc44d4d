"""How an account's capital fared."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from analytics.numerics.arrays import Flags
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from pipelines.display.figures import counted
from pipelines.trading.backtest.drawdowns import drawdowns_of
from pipelines.trading.backtest.rule_set import RuleSet
from pipelines.trading.backtest.running import Run


class OnCapital(NamedTuple):
    annual_return: float | None  # None if the account was lost, or could not have had it
    drawdown: float | None
    short_dates: list[date]  # on which the equity was less than the open trades needed
    lost_on: date | None
    was_possible: bool  # Otherwise its trades needed more than it had, and were not cut.


def capital_figures(run: Run, rule_set: RuleSet, dates: Any, is_counted: Flags) -> OnCapital:
    """Over the days that `is_counted` marks. With compounding, the return compounds and a drawdown is from its peak."""
    capital = rule_set.capital
    if capital is None:
        return OnCapital(annual_return=None, drawdown=None, short_dates=[], lost_on=None, was_possible=True)
    dates = dates[is_counted]
    days = run.account.days[is_counted]
    pnl_so_far = run.net_pnl[is_counted].cumsum()
    equity = capital + pnl_so_far
    drawdowns = drawdowns_of(pnl_so_far)
    short_dates = dates[(days["open_trades"] > 0) & (days["needed"] > equity)].tolist()
    lost_on = next(iter(dates[equity <= 0].tolist()), None)

    years = len(dates) / TRADING_DAYS_PER_YEAR
    annual_return = float(pnl_so_far[-1] / capital / years)
    drawdown = float(drawdowns.max() / capital)
    if rule_set.compound:
        annual_return = float(max(equity[-1] / capital, 0.0) ** (1 / years) - 1)
        drawdown = float((drawdowns / (equity + drawdowns)).max())
    was_possible = rule_set.is_real or not (short_dates or lost_on)
    return OnCapital(
        annual_return=annual_return if was_possible and not lost_on else None,
        drawdown=drawdown,
        short_dates=short_dates,
        lost_on=lost_on,
        was_possible=was_possible,
    )


def capital_warnings(rule_set: RuleSet, figures: OnCapital, margin_calls: int) -> Iterator[str]:
    """`margin_calls` is the number of trades that were cut."""
    if figures.short_dates:
        short = (
            f"On {counted(len(figures.short_dates), 'day')}, from {figures.short_dates[0]}, the margin was more than "
            "the capital left."
        )
        if not rule_set.is_real:
            yield (
                f"{short} A broker would have cut positions, so no return on capital is shown. Try --max-margin 60%, "
                "which keeps room for the margin and cuts trades when it must."
            )
        elif margin_calls:
            yield (
                f"{short} That cut {counted(margin_calls, 'trade')} at the next close, for a margin call. A broker "
                "may cut sooner and at worse prices, and charges a penalty. Try a lower max_margin."
            )
        else:
            yield (
                f"{short} No trade had to be cut, since those that caused it ended at the next close, are still open "
                "or need no margin. A broker may cut sooner, and charges a penalty. Try a lower max_margin."
            )
    if figures.lost_on and rule_set.is_real:
        yield f"The account was lost on {figures.lost_on}, when no equity was left. It opened no trade after that."
    elif figures.lost_on:
        yield f"The capital was lost on {figures.lost_on}. The figures carry on as if more money had been paid in."
