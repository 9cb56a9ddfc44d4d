"""A hunt for free money on real files: python -m benchmarks.free_money HOME [HOME ...]

A backtester that flatters shows edges where there are none, so this tries some hundreds of rules and names each that
claims an edge or has a Sharpe ratio above 2. It tries every position bought and sold, and every flag on a few of them.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nsevol
from pipelines.trading.backtest.rule import OPTIONS, flag_of

_HIGH_SHARPE = 2

_BOUGHT = (
    *("+PE2d", "+PE5d", "+PE10d", "+PE25d", "+PEatm", "+PE80d"),
    *("+CE2d", "+CE5d", "+CE10d", "+CE25d", "+CEatm", "+CE80d"),
    *("+CEatm +PEatm", "+CE16d +PE16d", "+CE5d +PE5d", "+CE25d -CE10d +PE25d -PE10d", "+CEatm -CE25d"),
    *("+PE10d -2PE5d", "+CE25d -PE25d", "+CE75d -2CEatm +CE25d", "-CEatm +CEatm/2"),
    *("+FUT", "+EQ", "+EQ -FUT", "+FUT -FUT/2", "+EQ -CE25d", "+CEatm -PEatm -FUT"),
)
_PLAIN: tuple[dict[str, Any], ...] = ({}, {"exit": 1}, {"days": 1})

_MANAGED = ("-CEatm -PEatm", "+CEatm +PEatm", "-PE5d", "-CE25d +CE10d -PE25d +PE10d")
_FLAGS: tuple[dict[str, Any], ...] = (
    *({"enter": 1}, {"enter": 4}, {"expiry": 2, "days": 5}, {"weekday": "fri", "days": 1}),
    *({"when": "iv_rv_ratio > 1.2"}, {"when": "iv_30_change < 0", "days": 1}, {"exit_when": "spot_change < -0.01"}),
    *({"results": "before", "days": 1}, {"results": "through"}, {"results": "avoid"}),
    *({"stop": "50%"}, {"target": "30%"}, {"trail": "20%"}, {"stop": "100%", "target": "50%"}),
    *({"leg_stop": "25%"}, {"leg_stop": "25%", "days": 1}, {"leg_stop": "100%"}, {"roll_delta": 60}),
    *({"hedge": True, "lots": 10}, {"capital": "50L", "max_open": 5}, {"notional": "50L"}),
    {"capital": "50L", "compound": True, "max_margin": "60%"},
    *({"sweep": "days=1,3,10 target=30%,none"}, {"sweep": "days=1,3,10 target=30%,none", "folds": 2}),
)


def rules() -> Iterator[tuple[str, dict[str, Any]]]:
    for bought in _BOUGHT:
        sold = bought.translate(str.maketrans("+-", "-+"))
        for options in _PLAIN:
            yield bought, options
            yield sold, options
    for legs in _MANAGED:
        for options in _FLAGS:
            yield legs, options


def hunt(home: Path) -> None:
    tried = 0
    refused = 0
    edges = 0
    high_sharpes = 0
    with nsevol.open(home) as market:
        for symbols, common in _markets(market):
            for legs, options in rules():
                try:
                    result = market.backtest(symbols, legs, **(common | options))
                except nsevol.NsevolError:  # such as a leg stop with nothing sold, or results where none are loaded
                    refused += 1
                    continue
                summary = result.summary
                is_high = (summary.sharpe or 0) > _HIGH_SHARPE
                tried += 1
                edges += summary.has_edge
                high_sharpes += is_high
                if summary.has_edge or is_high:
                    flags = " ".join(f"{_flag(name)} {value}" for name, value in (common | options).items())
                    print(f"{symbols} {legs} {flags}: {summary.trades} trades, Sharpe {summary.sharpe:.1f}.")
                    print(f"    {result.verdict}", flush=True)
    print(f"{home}: {tried} backtests, {edges} edges, {high_sharpes} Sharpe ratios above 2; {refused} refused.")


def _markets(market: nsevol.Market) -> Iterator[tuple[str, dict[str, Any]]]:
    """All the symbols together, and by itself each of the two large indices that has weeklies."""
    yield "all", {}
    query = "select distinct symbol from expiries where not is_monthly and symbol in ('NIFTY', 'BANKNIFTY') order by 1"
    for symbol in market.sql(query).symbol:
        yield symbol, {"expiry": "weekly"}


def _flag(name: str) -> str:
    return flag_of(name) if name in OPTIONS else f"--{name}"


if __name__ == "__main__":
    for path in sys.argv[1:]:
        hunt(Path(path))
