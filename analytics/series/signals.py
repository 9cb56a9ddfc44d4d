"""The signal rule: is vol rich, is the curve inverted, and can it be traded?"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, Integers, Labels, broadcast, shaped

_RECOMMENDATIONS = np.array(["Avoid", "Avoid", "Consider", "Recommended"], dtype=object)


class Signal(NamedTuple):
    """Each criterion is 1.0 if met, 0.0 if not and NaN if unknown. With no ratio the recommendation is None."""

    iv_rv_ratio: Floats
    is_iv_rich: Floats
    is_inverted: Floats
    is_liquid: Floats
    criteria_met: Integers
    recommendation: Labels


def signal(
    iv: ArrayLike,
    rv: ArrayLike,
    term_spread: ArrayLike,
    contracts: ArrayLike,
    *,
    iv_rv_threshold: float = 1.25,
    min_contracts: float = 20_000,
) -> Signal:
    """Three criteria met is "Recommended", two "Consider", fewer "Avoid". An unknown one does not count."""
    shape, (iv, rv, term_spread, contracts) = broadcast(iv, rv, term_spread, contracts)
    ratio = np.divide(iv, rv, out=np.full(len(iv), np.nan), where=rv > 0)
    criteria = [
        np.where(np.isnan(ratio), np.nan, ratio >= iv_rv_threshold),
        np.where(np.isnan(term_spread), np.nan, term_spread < 0),
        np.where(np.isnan(contracts), np.nan, contracts >= min_contracts),
    ]
    met = np.nansum(criteria, axis=0).astype(np.int64)
    recommendation = _RECOMMENDATIONS[met]
    recommendation[np.isnan(ratio)] = None
    return Signal(*(shaped(values, shape) for values in (ratio, *criteria, met, recommendation)))
