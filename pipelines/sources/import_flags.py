"""What the user said about a file that the file does not say itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hints:
    symbol: str | None = None
    kind: str | None = None  # "prices" or "rates"
    date_order: str | None = None  # "dmy" or "mdy"
    decimal: str | None = None  # "point" or "comma"
    rate_unit: str | None = None  # "percent" or "decimal"
    lot_size: int | None = None
