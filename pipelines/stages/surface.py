"""The vol surface: each symbol's smiles on a grid of tenor and delta."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.term_structure import FURTHEST_FROM_TENOR
from pipelines.settings import Settings
from pipelines.stages.chains.smiles import DELTA_COLUMNS
from pipelines.stages.curves import Curves, load_curves
from pipelines.stages.windows import within
from pipelines.warehouse.changes import Span
from pipelines.warehouse.store import Warehouse

TENORS = (14, 30, 60, 90, 180, 365)


def vol_surface(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    curves, points = load_curves(warehouse, span), []
    for tenor in TENORS:
        for delta in DELTA_COLUMNS:
            iv, status = surface_point(curves, tenor, delta)
            points.append(curves.days.assign(tenor_days=tenor, delta=delta, iv=iv, iv_status=status)[~np.isnan(iv)])
    return within(pd.concat(points), span).drop(columns="company")


def surface_point(curves: Curves, tenor: int, delta: float) -> tuple[NDArray[np.float64], NDArray[np.object_]]:
    """A smile's shape changes with time, so a lone expiry stands in only for tenors close to its own."""
    return curves.at_tenor(curves.values(DELTA_COLUMNS[delta]), tenor, min(tenor // 2, FURTHEST_FROM_TENOR))
