"""Values as JSON can hold them."""

import math
from decimal import Decimal
from typing import Any


def plain(value: Any, digits: int | None = None) -> Any:
    """NaN and infinity become None, and dates text. With `digits`, numbers keep that many significant ones."""
    value = value.tolist() if hasattr(value, "tolist") else value  # numpy's arrays and scalars
    if isinstance(value, list | tuple):
        return [plain(item, digits) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item, digits) for key, item in value.items()}
    if isinstance(value, float | Decimal):
        return float(f"{value:.{digits}g}" if digits else value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
