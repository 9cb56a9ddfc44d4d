"""Where a process is likely to be."""

from typing import NamedTuple

from analytics.numerics.arrays import Floats


class ProcessMoments(NamedTuple):
    mean: Floats
    variance: Floats
