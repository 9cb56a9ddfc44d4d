"""Which contracts bring shares at their expiry. Charges and margin both depend on it."""

from typing import Any

import numpy as np

from pipelines.common.settings import Settings
from pipelines.market.dated_rules import rules_on


def settles_by_delivery(days: Any, is_index: Any, settings: Settings) -> Any:
    """Whether a contract that expires on each day brings shares, and not cash."""
    rules = rules_on("charges", days, {"physical_delivery": settings.charges.physical_delivery})
    return (rules["physical_delivery"] > 0) & ~np.asarray(is_index, np.bool_)
