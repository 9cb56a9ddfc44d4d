"""Each symbol's front month and the next, on the business clock."""

from typing import NamedTuple

import numpy as np

from analytics.chains.back_month import MEMORY, Slopes, lean_on_earlier_days
from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.groups import pick
from pipelines.market.front_month import FEWEST_DAYS_OF_FRONT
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


def front_and_back(curves: Curves) -> Months:
    """`curves` must reach back far enough for a thin back month to lean on earlier days."""
    front, back = curves.first_two(curves.is_monthly & (curves.calendar_days >= FEWEST_DAYS_OF_FRONT))
    vols, errors = curves.on_business_clock("atm_iv"), curves.values("atm_iv_error") / curves.values("atm_iv")
    front_vol = pick(vols, front)
    seen = Slopes(np.log(pick(vols, back) / front_vol), np.hypot(pick(errors, front), pick(errors, back)))

    by_company = curves.days.sort_values(["company", "trade_date", "symbol"])
    order, days = by_company.index.to_numpy(), by_company.trade_date.to_numpy("M8[D]").astype(np.float64)
    front_month = pick(curves.expiries.expiry.to_numpy("M8[M]").astype(np.float64), front)
    leaned = lean_on_earlier_days(
        Slopes(*(each[order] for each in seen)),
        front_vol[order],
        front_month[order],
        days,
        window_starts(by_company, MEMORY),
    )
    slope = Slopes(*(np.where(back >= 0, each[np.argsort(order)], np.nan) for each in leaned))
    return Months(front, back, front_vol, slope)
