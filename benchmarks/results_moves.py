"""How good the expected move on results is: python -m benchmarks.results_moves HOME"""

import sys
from pathlib import Path

import numpy as np

import pipelines
from pipelines.queries.reading import Connection, frame

_YEARS_OF_IV_30 = 30 / 365
_EVES = """
select
    outcomes.*, before.iv_30 as iv_before,
    (
        select arg_min(iv_30, trade_date) from implied_vol as later
        where later.symbol = outcomes.symbol and later.trade_date between earnings_date + 1 and earnings_date + 7
    ) as iv_after
from earnings_outcomes as outcomes join implied_vol as before using (trade_date, symbol)"""
_CHANGES = """
select iv_30 - lag(iv_30) over life as whole, iv_30_ex_earnings - lag(iv_30_ex_earnings) over life as ordinary,
    coalesce(next_earnings_date, lag(next_earnings_date) over life) is not null as is_near_results
from implied_vol
semi join earnings_outcomes using (symbol)
window life as (partition by symbol order by trade_date)
qualify whole is not null and ordinary is not null"""


def figures(connection: Connection) -> dict[str, float]:
    eves, changes = frame(connection, _EVES), frame(connection, _CHANGES)
    near = changes[changes.is_near_results]
    by_fall = np.sqrt((eves.iv_before**2 - eves.iv_after**2).clip(lower=0) * _YEARS_OF_IV_30)
    scores = (eves.log_return / eves.priced_move).dropna()
    return {
        "results": len(eves),
        "share with an expected move on their eve": eves.expected_earnings_move.notna().mean(),
        "the same, of those with an iv_30": eves.expected_earnings_move[eves.iv_before > 0].notna().mean(),
        "median error against the later fall in vol": (eves.expected_earnings_move - by_fall).abs().median(),
        "move made over move priced, root mean square": np.sqrt((scores**2).mean()),
        "mean daily change of iv_30": changes.whole.abs().mean(),
        "mean daily change of iv_30_ex_earnings": changes.ordinary.abs().mean(),
        "near results: mean daily change of iv_30": near.whole.abs().mean(),
        "near results: mean daily change of iv_30_ex_earnings": near.ordinary.abs().mean(),
    }


if __name__ == "__main__":
    with pipelines.connect(Path(sys.argv[1])) as opened:
        for name, figure in figures(opened).items():
            print(f"{name:56}{figure:10.4f}")
