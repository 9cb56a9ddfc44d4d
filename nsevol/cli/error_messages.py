"""What an error that ends a command means to the user."""

from concurrent.futures import BrokenExecutor

import duckdb

from pipelines.common.errors import NsevolError
from pipelines.warehouse.error_causes import REBUILD, is_damage, is_full_disk, lacks_memory


def explain(error: BaseException) -> str | None:
    """The message for an error that the user can act on; None for a fault in the program."""
    if is_full_disk(error):
        return "The disk is full. The published warehouse is unharmed. Free some space and run the command again."
    if is_damage(error) and REBUILD not in str(error):
        return f"warehouse.duckdb is damaged: a block is cut off, or fails its checksum. {REBUILD}"
    if isinstance(error, NsevolError):
        return str(error)
    if isinstance(error, duckdb.OutOfMemoryException):
        return "DuckDB ran out of memory. Nothing was lost: raise `memory_limit` under [run], or ask for less at once."
    if isinstance(error, BrokenExecutor) or lacks_memory(error):
        return "The machine ran out of memory, or a worker was killed. Nothing was lost: run the command again."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}. Check the path and its permissions."
    return None
