"""A Parquet file as the CSV that pandas would have written, so that every reader of text reads it."""

import csv
import io
import re

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pipelines.market.calendar import TIMEZONE
from pipelines.sources.rejections import Rejected, cut_off
from pipelines.sources.unpack import LARGEST_MEMBER, too_large

PARQUET_MARK = b"PAR1"

_BATCH_ROWS = 65_536
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")
_FIELD_AND_TICKER = re.compile(r"\('(.*)', '(.*)'\)")  # how pandas stores yfinance's two rows of names
_PRICE_FIELDS = {"Open", "High", "Low", "Close"}


def as_csv(content: bytes) -> bytes:
    if not content.endswith(PARQUET_MARK):
        raise cut_off("(a Parquet file without its footer)")
    try:
        return _convert(content)
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise Rejected(f"the Parquet file cannot be read ({error}). Save it again, or as CSV.") from None


def _convert(content: bytes) -> bytes:
    import pyarrow.parquet as pq  # Imported here, because few files need it.

    metadata = pq.read_metadata(pa.BufferReader(content))
    unpacked_bytes = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
    cell_count = metadata.num_rows * metadata.num_columns
    if max(unpacked_bytes, cell_count) > LARGEST_MEMBER:
        raise too_large()
    names = _column_names(metadata.schema.to_arrow_schema())
    # Text stays encoded until its size is known: one long value can stand for millions of cells.
    file = pq.ParquetFile(pa.BufferReader(content), metadata=metadata, read_dictionary=names)
    text = io.BytesIO()
    text.write(_header(names).encode())
    for batch in file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
        if text.tell() + sum(map(_text_bytes, batch.columns)) > LARGEST_MEMBER:
            raise too_large()
        cells = pa.table([_writable(batch[name]) for name in names], names=names)
        pyarrow.csv.write_csv(cells, text, pyarrow.csv.WriteOptions(include_header=False))
    return text.getvalue()


def _column_names(schema: pa.Schema) -> list[str]:
    """List the columns that hold plain values, with those of pandas' index first."""
    names = [column.name for column in schema if not pa.types.is_nested(column.type)]
    pandas_metadata = schema.pandas_metadata or {}
    index_names = pandas_metadata.get("index_columns", [])
    return sorted(names, key=lambda name: name not in index_names)


def _header(names: list[str]) -> str:
    rows = _yfinance_header(names)
    if rows is None:
        rows = [["" if _UNNAMED_INDEX.fullmatch(name) else name for name in names]]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _yfinance_header(names: list[str]) -> list[list[str]] | None:
    """Return a row of fields and a row of tickers, if every column after the date is named by such a pair."""
    upper_names = []
    lower_names = []
    for name in names[1:]:
        pair = _FIELD_AND_TICKER.fullmatch(name)
        if not pair:
            return None
        upper_names.append(pair[1])
        lower_names.append(pair[2])
    if not upper_names:
        return None
    if _PRICE_FIELDS.isdisjoint(upper_names):
        return [["Price", *lower_names], ["Ticker", *upper_names]]
    return [["Price", *upper_names], ["Ticker", *lower_names]]


def _text_bytes(column: pa.Array) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    lengths = pc.binary_length(column.dictionary.cast(pa.large_string()))
    return int(pc.sum(lengths.take(column.indices)).as_py() or 0)


def _writable(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        return column.dictionary_decode()
    if pa.types.is_timestamp(column.type) and column.type.tz:
        in_india = column.cast(pa.timestamp(column.type.unit, TIMEZONE))
        return pc.local_timestamp(in_india).cast(pa.date32())
    return column
