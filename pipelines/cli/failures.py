"""What an error that ends a command means to the user."""

import errno
from concurrent.futures import BrokenExecutor

import duckdb

from pipelines.errors import NsevolError
from pipelines.warehouse.faults import REBUILD, is_damage, with_causes

# A full disk can surface through DuckDB, Arrow or SQLite, each in its own words.
_SIGNS_OF_A_FULL_DISK = ("No space left", "disk is full", "File too large", "disk I/O error")


def is_interrupt(error: BaseException) -> bool:
    """DuckDB turns a Ctrl-C that comes during a query into an error of its own."""
    return any(isinstance(each, KeyboardInterrupt) or str(each) == "Query interrupted" for each in with_causes(error))


def explain(error: BaseException) -> str | None:
    """The message for an error that the user can act on; None for a fault in the program."""
    if any(map(_is_full_disk, with_causes(error))):
        return "The disk is full. The published warehouse is unharmed. Free some space and run the command again."
    if is_damage(error) and REBUILD not in str(error):
        return f"warehouse.duckdb is damaged: a block is cut off, or fails its checksum. {REBUILD}"
    if isinstance(error, NsevolError):
        return str(error)
    if isinstance(error, duckdb.OutOfMemoryException):
        return "DuckDB ran out of memory. Nothing was lost: raise `memory_limit` under [run], or ask for less at once."
    if isinstance(error, BrokenExecutor | MemoryError):
        return "The machine ran out of memory, or a worker was killed. Nothing was lost: run the command again."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}. Check the path and its permissions."
    return None


def _is_full_disk(error: BaseException) -> bool:
    has_its_number = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return has_its_number or any(sign in str(error) for sign in _SIGNS_OF_A_FULL_DISK)
