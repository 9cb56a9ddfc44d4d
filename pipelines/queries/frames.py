"""Users' frames, from pandas, Arrow or Polars."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pipelines.common.errors import UsageError
from pipelines.queries.input_parsing import as_date

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

_KEYS = ["trade_date", "symbol"]
_YES = {"1", "yes", "y", "true", "t", "on", "x", "enter", "buy", "sell", "long", "short"}
_NO = {"0", "-1", "no", "n", "false", "f", "off", "-", "exit", "skip", "hold", "flat", "none"}


def is_frame(given: Any) -> bool:
    """Each of them offers Arrow's stream, so none of the libraries need be imported to tell."""
    return hasattr(given, "__arrow_c_stream__") and (
        hasattr(given, "columns") or hasattr(given, "schema") or hasattr(getattr(given, "index", None), "levels")
    )


def as_table(given: Any) -> "pa.Table":
    """The named levels of a pandas index become columns."""
    import pyarrow as pa

    try:
        if hasattr(given, "iloc"):
            has_names = any(name is not None for name in given.index.names)
            frame = given.rename("value").to_frame() if given.ndim == 1 else given
            return pa.Table.from_pandas(frame.reset_index() if has_names else frame, preserve_index=False)
        return pa.table(given)
    except (pa.ArrowException, ValueError) as error:
        raise UsageError(
            f"That frame cannot be made a table ({error}). Give each column one name and one type."
        ) from None


@dataclass(frozen=True, eq=False)
class DailyValues:
    """A number for each day and symbol, as known that evening."""

    rows: "pd.DataFrame"  # trade_date, symbol and value

    def __str__(self) -> str:
        return f"a frame of {len(self.rows):,} rows"


def as_daily_values(given: Any, *, is_condition: bool) -> DailyValues:
    """A condition holds on the frame's rows, or on those for which its one boolean column is true."""
    import pandas as pd
    import pyarrow as pa

    if not is_frame(given):
        raise UsageError(f"Give SQL as text, or a frame with trade_date and symbol, and not a {type(given).__name__}.")
    table = as_table(given)
    if lacking := [name for name in _KEYS if name not in table.column_names]:
        raise UsageError(f"The frame has no column {lacking[0]}. Its columns are {', '.join(table.column_names)}.")
    value_column = _value_column(table, is_condition=is_condition)
    rows = table.select(_KEYS).to_pandas()
    if value_column is None:
        _refuse_yes_and_no(table)
        rows["value"] = 1.0
    else:
        rows["value"] = table[value_column].cast(pa.float64()).to_numpy()
    if rows[_KEYS].isna().any(axis=None):
        raise UsageError("The frame has rows with no trade_date or no symbol. Drop them.")

    days = pd.to_datetime(rows.trade_date.map({each: as_date(each) for each in rows.trade_date.unique()}))
    rows = rows.assign(trade_date=days, symbol=rows.symbol.astype(str).str.strip().str.upper()).drop_duplicates()
    repeated = rows[rows.duplicated(_KEYS)]
    if len(repeated):
        first = repeated.iloc[0]
        raise UsageError(f"The frame has two values for {first.symbol} on {first.trade_date:%Y-%m-%d}. Keep one.")
    return DailyValues(rows)


def _value_column(table: "pa.Table", *, is_condition: bool) -> str | None:
    """A condition's values are booleans, and it may have none. Any other frame's may also be numbers."""
    import pyarrow as pa

    names = []
    for column in table.drop_columns(_KEYS).schema:
        is_number = pa.types.is_floating(column.type) or pa.types.is_integer(column.type)
        if pa.types.is_boolean(column.type) or (is_number and not is_condition):
            names.append(column.name)
    if "value" in names:
        return "value"
    if is_condition and not names:
        return None
    if len(names) != 1:
        raise UsageError(f"The frame needs one column of values, and has {', '.join(names) or 'none'}. Name it value.")
    return str(names[0])


def _refuse_yes_and_no(table: "pa.Table") -> None:
    """Such a column is probably the condition, and yet every row would be taken as true."""
    for name, values in table.drop_columns(_KEYS).to_pandas().items():
        distinct = values.astype(object).where(values.notna(), "").astype(str).unique()
        words = {text.strip().lower().removesuffix(".0") for text in distinct}
        is_all_yes = len(words) == 1 and words <= _YES
        if words <= _YES | _NO | {""} and words - {""} and not is_all_yes:
            example = values.dropna().tolist()[0]
            raise UsageError(
                f"The frame's column {name} holds values that may mean yes and no. If it is the condition, make it "
                f"boolean, as with frame['{name}'] == {example!r}. Otherwise drop it."
            )
