"""The vol surface: each symbol's smiles on a grid of tenor and delta."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from analytics.chains.term_structure import FURTHEST_FROM_TENOR, Vols
from analytics.numerics.arrays import Floats, Labels
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.stages.chains.smiles import DELTA_COLUMNS
from pipelines.stages.shared.term_structures import Curves, load_curves
from pipelines.warehouse.store import Warehouse

TENORS = (14, 30, 60, 90, 180, 365)
_ERROR_OF_ONE_QUOTE = 0.04  # as a share of the vol. A smile of few quotes is unsure of its shape, whatever its level.


def vol_surface(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    curves, grid = load_curves(warehouse, span), list(product(TENORS, DELTA_COLUMNS))
    points = surface_points(curves, TENORS, list(DELTA_COLUMNS))
    iv, status = (np.column_stack(each) for each in zip(*(points[point] for point in grid), strict=True))
    day, point = np.nonzero(iv > 0)
    tenors, deltas = np.array(grid)[point].T
    rows = curves.days[["trade_date", "symbol"]].iloc[day]
    return rows.assign(tenor_days=tenors, delta=deltas, iv=iv[day, point], iv_status=status[day, point])


def surface_points(
    curves: Curves, tenors: Sequence[int], deltas: Sequence[float]
) -> dict[tuple[int, float], tuple[Floats, Labels]]:
    """The vol and its status at each tenor and delta.

    An expiry may have quotes at one delta and not another. So each delta is taken as a ratio to 50 delta in the same
    expiries, or else an event that only one of them prices would show as a skew.
    """
    error = np.hypot(curves.atm_error, _ERROR_OF_ONE_QUOTE / np.sqrt(np.maximum(curves.values("points"), 1)))

    def at_tenors(vols: Floats) -> list[tuple[Floats, Labels]]:
        weighed = curves.weighed(Vols(vols, error), is_left_at_end=curves.is_monthly).vol
        # A smile's shape changes with time, so a lone expiry stands in only for tenors close to its own.
        return [curves.at_tenor(weighed, tenor, min(tenor // 2, FURTHEST_FROM_TENOR)) for tenor in tenors]

    middle, points = curves.on_business_clock(DELTA_COLUMNS[0.5]), {}
    levels = at_tenors(middle)
    for delta in deltas:
        own = curves.on_business_clock(DELTA_COLUMNS[delta])
        is_shared = (own > 0) & (middle > 0)
        at_delta, at_middle = (at_tenors(np.where(is_shared, each, np.nan)) for each in (own, middle))
        for tenor, (vol, status), (base, _), (level, _) in zip(tenors, at_delta, at_middle, levels, strict=True):
            points[tenor, delta] = vol * (level / base), status
    return points
