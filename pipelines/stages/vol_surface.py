"""The vol surface: each symbol's smiles on a grid of tenor and delta."""

from itertools import product

import numpy as np
import pandas as pd

from analytics.chains.term_structure import FURTHEST_FROM_TENOR
from analytics.numerics.arrays import Floats, Labels
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.stages.chains.smiles import DELTA_COLUMNS
from pipelines.stages.shared.term_structures import Curves, load_curves
from pipelines.warehouse.store import Warehouse

TENORS = (14, 30, 60, 90, 180, 365)


def vol_surface(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    curves, grid = load_curves(warehouse, span), list(product(TENORS, DELTA_COLUMNS))
    iv, status = (
        np.column_stack(each) for each in zip(*(surface_point(curves, *point) for point in grid), strict=True)
    )
    day, point = np.nonzero(iv > 0)
    tenors, deltas = np.array(grid)[point].T
    rows = curves.days[["trade_date", "symbol"]].iloc[day]
    return rows.assign(tenor_days=tenors, delta=deltas, iv=iv[day, point], iv_status=status[day, point])


def surface_point(curves: Curves, tenor: int, delta: float) -> tuple[Floats, Labels]:
    """A smile's shape changes with time, so a lone expiry stands in only for tenors close to its own."""
    return curves.at_tenor(curves.on_business_clock(DELTA_COLUMNS[delta]), tenor, min(tenor // 2, FURTHEST_FROM_TENOR))
