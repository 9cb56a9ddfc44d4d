"""The tables that readers produce, whatever the file looked like."""

from dataclasses import dataclass, field

import pandas as pd
import pyarrow as pa

from pipelines.sources.parsing.cells import BadRow

_PRICES = {name: pa.float64() for name in ("open", "high", "low", "close", "previous_close")}
_CATEGORY = pa.dictionary(pa.int32(), pa.string())

OPTION_TYPES = ("", "CE", "PE")  # A future has the first, and a strike of 0.
SCHEMAS = {
    "contracts": pa.schema(
        {"trade_date": pa.date32(), "symbol": _CATEGORY, "is_index": pa.bool_()}
        | {"expiry": pa.date32(), "listed_expiry": pa.date32(), "strike": pa.float64()}
        | {"option_type": _CATEGORY, "is_american": pa.bool_()}
        | _PRICES
        | {"settle": pa.float64(), "underlying_price": pa.float64(), "turnover": pa.float64()}
        | {name: pa.int64() for name in ("volume", "open_interest", "change_in_open_interest", "lot_size")}
    ),
    "bars": pa.schema(
        {"trade_date": pa.date32(), "symbol": pa.string(), "is_index": pa.bool_()} | _PRICES | {"volume": pa.int64()}
    ),
    "rates": pa.schema({"rate_date": pa.date32(), "quoted_rate": pa.float64(), "period_years": pa.float64()}),
    "events": pa.schema(
        {"symbol": pa.string(), "event_date": pa.date32(), "kind": pa.string(), "factor": pa.float64()}
        | {"amount": pa.float64(), "rights_ratio": pa.float64(), "new_symbol": pa.string()}
        | {"announced_date": pa.date32(), "text": pa.string()}
    ),
    "lots": pa.schema({"symbol": pa.string(), "expiry_month": pa.date32(), "lot_size": pa.int64()}),
    "holidays": pa.schema({"holiday_date": pa.date32(), "description": pa.string()}),
}

TABLE_OF_KIND = {
    "fo": "contracts",
    "cash": "bars",
    "index": "bars",
    "prices": "bars",
    "rates": "rates",
    "actions": "events",
    "results": "events",
    "renames": "events",
    "lots": "lots",
    "holidays": "holidays",
}

# Where two files give the same thing, the format listed first wins.
PRECEDENCE = (
    *("fo_udiff", "fo_legacy"),
    *("cash_udiff", "cash_legacy", "cash_delivery", "index_close"),
    *("nse_history", "niftyindices", "plain_prices", "investing_prices", "yahoo"),
    *("plain_rates", "fbil", "rbi_tbill", "investing_yield", "fred"),
    *("corporate_actions", "book_closures", "board_meetings", "event_calendar"),
    *("symbol_changes", "market_lots", "holiday_list"),
)


@dataclass(frozen=True)
class Reading:
    """What one reader made of one sheet."""

    kind: str
    format: str
    table: pa.Table
    bad_rows: list[BadRow] = field(default_factory=list)
    note: str = ""
    uses_name: bool = False  # whether the same bytes under another name would read differently


def canonical(kind: str, frame: pd.DataFrame) -> pa.Table:
    """The frame in its kind's schema. Columns that it lacks are NULL."""
    schema = SCHEMAS[TABLE_OF_KIND[kind]]
    columns = [
        pa.array(frame[column.name].values, from_pandas=True).cast(column.type, safe=False)
        if column.name in frame
        else pa.nulls(len(frame), column.type)
        for column in schema
    ]
    return pa.table(columns, schema=schema)
