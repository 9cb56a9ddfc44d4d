"""Each symbol's front month and the next, on the business clock."""

from typing import NamedTuple

import numpy as np

from analytics.chains.back_month import MEMORY, Pair, Slopes, lean_on_earlier_days
from analytics.chains.term_structure import Vols
from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.groups import pick
from pipelines.stages.shared.term_structures import Curves
from pipelines.stages.shared.windows import window_starts


class Months(NamedTuple):
    """A row for each curve."""

    front: Integers  # its row among the expiries, or −1
    back: Integers
    front_vol: Floats
    slope: Slopes

    @property
    def back_vol(self) -> Floats:
        return self.front_vol * np.exp(self.slope.value)


def front_and_back(curves: Curves, weighed: Vols) -> Months:
    """`curves` must reach back far enough for a thin back month to lean on earlier days."""
    front, back, third = curves.front, curves.back, curves.first(curves.values("place") == 3)
    by_company = curves.days.sort_values(["company", "trade_date", "symbol"])
    order, days = by_company.index.to_numpy(), by_company.trade_date.to_numpy("M8[D]").astype(np.float64)
    months = curves.expiries.expiry.to_numpy("M8[M]").astype(np.float64)

    def pair(near: Integers, far: Integers) -> Pair:
        (near_vol, near_error), (far_vol, far_error) = ([pick(each, rows) for each in weighed] for rows in (near, far))
        slope = Slopes(np.log(far_vol / near_vol), np.hypot(near_error, far_error))
        return Pair(slope, near_vol, pick(months, near))

    pairs = pair(front[order], back[order]), pair(back[order], third[order])
    leaned = lean_on_earlier_days(*pairs, days, window_starts(by_company, MEMORY))
    slope = Slopes(*(np.where(back >= 0, each[np.argsort(order)], np.nan) for each in leaned))
    return Months(front, back, pick(weighed.vol, front), slope)
