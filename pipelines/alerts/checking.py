"""The settings, with their alerts tried against the schema."""

from pathlib import Path

import duckdb

from pipelines.errors import UsageError
from pipelines.home import Home
from pipelines.queries.conditions import check_condition
from pipelines.queries.rows import shut_out_other_files
from pipelines.settings import Settings, load_settings
from pipelines.warehouse.schema import migrate

_SOUND: set[str] = set()  # A run reads its settings more than once.


def checked_settings(home: Home) -> Settings:
    """It needs no warehouse, so a wrong condition shows before the first run does any work."""
    settings = load_settings(home)
    if unchecked := [alert for alert in settings.alerts if alert.when not in _SOUND]:
        with duckdb.connect() as empty:
            migrate(empty, Path())
            shut_out_other_files(empty)
            for alert in unchecked:
                try:
                    check_condition(empty, alert.when)
                except UsageError as error:
                    raise UsageError(f"{home.settings}: alert {alert.name!r}: {error}") from None
                _SOUND.add(alert.when)
    return settings
