"""The latest evening's orders as a file, for a user's own programs to read."""

import json
from typing import TYPE_CHECKING

from pipelines.common.disk import write_atomically
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.queries.loaded_days import has_contracts, latest_day
from pipelines.queries.rows import shut_out_other_files
from pipelines.warehouse.connection import open_published

if TYPE_CHECKING:
    from pipelines.trading.orders.result import Orders


def refresh_orders(home: Home) -> "Orders | str | None":
    """Returns the orders, or why they could not be worked out, or None if there are no rules or no day."""
    home.latest_orders.unlink(missing_ok=True)  # Yesterday's orders must never pass for today's.
    if not home.rules.exists():
        return None
    from pipelines.trading.orders.analysis import home_orders

    with open_published(home) as connection:
        shut_out_other_files(connection)
        day = latest_day(connection)
        if not (day and has_contracts(connection, day)):
            return None
        orders = home_orders(connection, home, day, load_settings(home))
    if not isinstance(orders, str):
        write_atomically(home.latest_orders, json.dumps(orders.to_dict(), indent=1).encode())
    return orders
