"""What caused an error: the data, the program, a damaged file or the machine."""

import errno
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor

import duckdb

from pipelines.common.errors import NsevolError

REBUILD = "`nsevol run --offline --rebuild` builds it again from raw/."

_SIGNS_OF_DAMAGE = ("Corrupt database", "computed checksum", "Could not read enough bytes", "Could not read all bytes")
# A full disk can surface through DuckDB, Arrow or SQLite, each in its own words.
_SIGNS_OF_A_FULL_DISK = ("No space left", "disk is full", "File too large", "disk I/O error")
_MACHINE_ERRORS = (
    *(OSError, NsevolError, BrokenExecutor, duckdb.IOException, duckdb.OutOfMemoryException),
    *(duckdb.InterruptException, duckdb.FatalException, duckdb.InternalException, duckdb.TransactionException),
)
_PROGRAM_ERRORS = (ImportError, NameError, SyntaxError, duckdb.CatalogException, duckdb.ParserException)


def is_data_error(error: BaseException) -> bool:
    """Whether leaving some rows out might help."""
    return not (is_machine_error(error) or isinstance(error, _PROGRAM_ERRORS))


def is_machine_error(error: BaseException) -> bool:
    """An interrupt, a lack of memory or disk, a damaged file, or an error that already explains itself."""
    return is_interrupt(error) or lacks_memory(error) or isinstance(error, _MACHINE_ERRORS) or is_damage(error)


def is_interrupt(error: BaseException) -> bool:
    """DuckDB turns a Ctrl-C that comes during a query into an error of its own."""
    return any(isinstance(each, KeyboardInterrupt) or str(each) == "Query interrupted" for each in with_causes(error))


def lacks_memory(error: BaseException) -> bool:
    """DuckDB takes a stream that Arrow had no memory for as invalid input."""
    is_of_arrow = isinstance(error, duckdb.InvalidInputException) and "Out of memory" in str(error)
    return is_of_arrow or isinstance(error, MemoryError)


def is_full_disk(error: BaseException) -> bool:
    return any(
        (isinstance(each, OSError) and each.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG))
        or any(sign in str(each) for sign in _SIGNS_OF_A_FULL_DISK)
        for each in with_causes(error)
    )


def is_damage(error: BaseException) -> bool:
    return any(sign in str(each) for each in with_causes(error) for sign in _SIGNS_OF_DAMAGE)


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


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {str(error).partition(chr(10))[0][:200]}"


def with_causes(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__
