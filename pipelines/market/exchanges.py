"""Which exchange a derivative trades on. No symbol of NSE's has the name of one of BSE's indices."""

from typing import Any

import numpy as np

from analytics.numerics.arrays import Flags

BSE_INDICES = ("SENSEX", "BANKEX")


def is_on_bse(symbols: Any) -> Flags:
    return np.isin(np.asarray(symbols, dtype=str), BSE_INDICES)
