"""A file of rules on one account, against each of its rules alone: python -m benchmarks.rules HOME FILE"""

import sys
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

import nsevol
from benchmarks.timing import best_seconds, machine

_NOT_FLAGS = ("name", "share")


def main(home: Path, path: Path) -> None:
    document = tomllib.loads(path.read_text(encoding="utf-8"))

    def together() -> None:
        with nsevol.open(home) as market:  # afresh, so that nothing is cached
            market.backtest_rules(path)

    def alone(rule: dict[str, Any]) -> None:
        """With a plain capital, which is the quickest way to size it."""
        flags = {name: value for name, value in rule.items() if name not in _NOT_FLAGS}
        with nsevol.open(home) as market:
            market.backtest(**flags, capital=document.get("capital"))

    together()
    apart = {f"rule {number}": partial(alone, rule) for number, rule in enumerate(document["rules"], start=1)}
    seconds = best_seconds({"together": together, **apart}, rounds=7)
    in_all = sum(seconds[name] for name in apart)
    print(machine())
    print(f"on one account: {seconds['together']:.2f} s, {seconds['together'] / in_all:.2f} of {in_all:.2f} s apart")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
