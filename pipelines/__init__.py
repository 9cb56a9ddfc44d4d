"""The nsevol pipeline. `connect` and `pipelines.definitions:defs` are public; everything else is internal."""

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import duckdb

__all__ = ["connect"]


def connect(home: str | os.PathLike[str] | None = None) -> "duckdb.DuckDBPyConnection":
    """Open the published warehouse read-only. `home` defaults to NSEVOL_HOME, else ./data.

    The connection keeps showing the warehouse as it was when opened. Connect again to see a later run.
    """
    # Imported here, because every command imports this package and `--help` must not wait for DuckDB.
    from pipelines.common.home import find_home
    from pipelines.warehouse.connection import open_published

    return open_published(find_home(home))
