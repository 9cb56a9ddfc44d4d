"""P&L split by the Greeks, as a backtest and a portfolio both show it."""

import pandas as pd

from pipelines.display.blocks import Table, small_print
from pipelines.display.figures import rupees

BY_GREEK = ("delta_pnl", "gamma_pnl", "theta_pnl", "vega_pnl")  # in the order of the kernels' Causes
PARTS = (*BY_GREEK, "other_pnl")  # They add up to `gross_pnl`.

MEANINGS = small_print(
    "Delta is from price moves, gamma from their size, theta from time, and vega from implied vol. "
    "The rest is what those four miss, which is much near an expiry or after a large move."
)


def causes_table(heading: str, rows: pd.DataFrame) -> Table:
    """Each row has `gross_pnl` and its PARTS, and its label is its index."""
    headers = [heading, "Delta", "Gamma", "Theta", "Vega", "The rest", "In all"]
    amounts = rows[[*PARTS, "gross_pnl"]].to_numpy()
    cells = [[str(label), *map(rupees, row)] for label, row in zip(rows.index, amounts, strict=True)]
    return Table(headers, cells, numeric=range(1, len(headers)), is_list=True, signed=range(1, len(headers)))
