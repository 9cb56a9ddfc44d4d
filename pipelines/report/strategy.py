"""A position's payoff, with its figures, as one page."""

from pathlib import Path

from pipelines.common.disk import write_atomically
from pipelines.report.pages import page, titled
from pipelines.trading.strategy.result import Strategy


def write_payoff(strategy: Strategy, path: Path) -> None:
    data = vars(strategy.payoff) | {"break_evens": strategy.odds.break_evens}
    write_atomically(path, page("payoff.html", data, tables=titled(strategy.blocks()), **vars(strategy)))
