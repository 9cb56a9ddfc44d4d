"""Values as JSON can hold them."""

import math
from decimal import Decimal
from typing import Any


def to_json(value: Any) -> Any:
    """NaN and infinity become None, and dates text."""
    value = value.tolist() if hasattr(value, "tolist") else value  # numpy's arrays and scalars
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, dict):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
