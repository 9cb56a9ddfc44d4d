"""The tables that readers produce, whatever the file looked like."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from pipelines.sources.parsing.cells import BadRow
from pipelines.sources.parsing.columns import Values

_PRICES = {name: pa.float64() for name in ("open", "high", "low", "close", "previous_close")}
_CATEGORY = pa.dictionary(pa.int32(), pa.string())

OPTION_TYPES = ("", "CE", "PE")  # A future has the first, and a strike of 0.
PARTICIPANT_COUNTS = [
    "future_index_long",
    "future_index_short",
    "future_stock_long",
    "future_stock_short",
    "option_index_call_long",
    "option_index_call_short",
    "option_index_put_long",
    "option_index_put_short",
    "option_stock_call_long",
    "option_stock_call_short",
    "option_stock_put_long",
    "option_stock_put_short",
]
SCHEMAS = {
    "contracts": pa.schema(
        {
            "trade_date": pa.date32(),
            "symbol": _CATEGORY,
            "is_index": pa.bool_(),
            "expiry": pa.date32(),  # NULL where the file gives only the date with which the contract was listed
            "listed_expiry": pa.date32(),
            "strike": pa.float64(),
            "option_type": _CATEGORY,
            "is_american": pa.bool_(),
            **_PRICES,
            "settle": pa.float64(),
            "underlying_price": pa.float64(),
            "turnover": pa.float64(),
            "volume": pa.int64(),
            "trades": pa.int64(),
            "open_interest": pa.int64(),
            "change_in_open_interest": pa.int64(),
            "lot_size": pa.int64(),
            "given_lot_size": pa.int64(),  # by the user, for where nothing else tells
        }
    ),
    "bars": pa.schema(
        {
            "trade_date": pa.date32(),
            "symbol": pa.string(),
            "is_index": pa.bool_(),
            **_PRICES,
            "volume": pa.int64(),
        }
    ),
    "rates": pa.schema({"rate_date": pa.date32(), "quoted_rate": pa.float64(), "period_years": pa.float64()}),
    "events": pa.schema(
        {
            "symbol": pa.string(),
            "event_date": pa.date32(),
            "kind": pa.string(),
            "factor": pa.float64(),
            "amount": pa.float64(),
            "rights_ratio": pa.float64(),
            "new_symbol": pa.string(),
            "announced_date": pa.date32(),
            "moved_from": pa.date32(),
            "text": pa.string(),
        }
    ),
    "lots": pa.schema({"symbol": pa.string(), "expiry_month": pa.date32(), "lot_size": pa.int64()}),
    "holidays": pa.schema({"holiday_date": pa.date32(), "description": pa.string()}),
    "margin_vols": pa.schema({"trade_date": pa.date32(), "symbol": pa.string(), "daily_vol": pa.float64()}),
    "exposures": pa.schema(
        {"trade_date": pa.date32(), "symbol": pa.string(), "exposure": pa.float64(), "far_exposure": pa.float64()}
    ),
    "members": pa.schema(
        {"known_date": pa.date32(), "index_symbol": pa.string(), "symbol": pa.string(), "industry": pa.string()}
    ),
    # A list that bans nothing is one row with no symbol.
    "bans": pa.schema({"trade_date": pa.date32(), "symbol": pa.string()}),
    "participants": pa.schema(
        {"trade_date": pa.date32(), "participant": pa.string()} | dict.fromkeys(PARTICIPANT_COUNTS, pa.int64())
    ),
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
    "bans": "bans",
    "vols": "margin_vols",
    "participants": "participants",
    "members": "members",
    "exposures": "exposures",
}

# These list some of a day's contracts, where a bhavcopy lists them all.
CONTRACT_HISTORIES = (
    "fo_contract_wise",
    "fo_nselib",
    "fo_nsepy",
    "fo_jugaad",
    "fo_quote",
    "fo_market_activity",
    "fo_breeze",
    "fo_candles",
)
# BSE's file likewise only adds to a day, and never stands for NSE's.
PARTS_OF_A_DAY = ("fo_bse", *CONTRACT_HISTORIES)

# Where two files give the same thing, the format listed first wins.
PRECEDENCE = (
    # Futures and options
    "fo_udiff",
    "fo_legacy",
    *PARTS_OF_A_DAY,
    # Shares and indices
    "cash_udiff",
    "cash_legacy",
    "cash_delivery",
    "index_close",
    "nse_history",
    "niftyindices",
    "getbhavcopy",
    "plain_prices",
    "investing_prices",
    "yahoo",
    # Rates
    "plain_rates",
    "fbil",
    "rbi_tbill",
    "investing_yield",
    "fred",
    # Events
    "corporate_actions",
    "book_closures",
    "board_meetings",
    "event_calendar",
    "symbol_changes",
    # Lists and notices
    "market_lots",
    "holiday_list",
    "ban_list",
    "participant_oi",
    "fo_volatility",
    "index_list",
    "exposure_list",
)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What one reader made of one sheet."""

    kind: str
    format: str
    table: pa.Table
    bad_rows: list[BadRow] = field(default_factory=list)
    note: str = ""
    uses_name: bool = False  # whether the same bytes under another name would read differently
    is_symbol_guessed: bool = False  # from the file's name


def canonical(kind: str, frame: pd.DataFrame) -> pa.Table:
    """Put the frame in its kind's schema. Columns that it lacks are NULL."""
    schema = SCHEMAS[TABLE_OF_KIND[kind]]
    columns = []
    for column in schema:
        if column.name in frame:
            columns.append(_as_array(frame[column.name].values, column.type))
        else:
            columns.append(pa.nulls(len(frame), column.type))
    return pa.table(columns, schema=schema)


def _as_array(values: Values, type: pa.DataType) -> pa.Array:
    """Turn NaN and NaT into NULL. Arrow looks for them one by one, so it is spared a column that has none."""
    has_no_gaps = isinstance(values, np.ndarray) and values.dtype.kind in "fM" and not np.isnan(values).any()
    array = pa.array(values, from_pandas=not has_no_gaps)
    if array.type == type:
        return array
    return array.cast(type, safe=False)
