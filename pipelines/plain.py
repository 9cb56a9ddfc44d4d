"""Values as JSON can hold them."""

import math
from decimal import Decimal
from typing import Any


def plain(value: Any, digits: int | None = None) -> Any:
    """NaN and infinity become None, and dates text. With `digits`, numbers keep that many significant ones."""
    if type(value) is float:
        return (float(f"{value:.{digits}g}") if digits else value) if math.isfinite(value) else None
    if value is None or type(value) is int:
        return value
    value = value.tolist() if hasattr(value, "tolist") else value  # numpy's arrays and scalars
    if isinstance(value, list | tuple):
        return [plain(item, digits) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item, digits) for key, item in value.items()}
    if isinstance(value, float | Decimal):
        return plain(float(value), digits)
    return value if isinstance(value, int | str) else str(value)
