"""What `strategy` prints."""

from pathlib import Path

from nsevol.cli.output import Output, as_rows
from pipelines.common.terminal import note
from pipelines.trading.strategy.result import Strategy


def print_strategy(strategy: Strategy, output: Output, plot: Path | None) -> None:
    document = strategy.to_dict()
    output.write(strategy.blocks(), as_rows([document]), document)
    for warning in strategy.warnings:
        note(warning, "yellow")
    if plot:
        from pipelines.report.strategy import write_payoff

        write_payoff(strategy, plot)
        note(f"Payoff drawn in {plot}")
