"""Older files give no lot size, and it cannot be inferred for an expiry that has hardly traded."""

import duckdb
import pandas as pd
import pytest

import nsevol

DAY = "2025-03-10"


@pytest.fixture
def without_later_lots(copied_home):
    with duckdb.connect(copied_home.warehouse) as connection:
        connection.execute("update expiries set lot_size = null where expiry > '2025-03-31'")
        connection.execute("delete from lot_sizes")
    with nsevol.open(copied_home.root) as market:
        yield market


def test_the_history_of_a_spread_is_still_the_difference_of_its_legs(without_later_lots):
    days = without_later_lots.history("M&M", "+FUT/2 -FUT/1", date=DAY)
    assert days.price.tolist() == pytest.approx((days.leg_1_price - days.leg_2_price).tolist())


def test_a_portfolio_says_what_its_cost_of_closing_lacks(without_later_lots):
    lines = pd.DataFrame([{"symbol": "M&M", "expiry": "2025-04-24", "type": "FUT", "quantity": 350, "price": 1000}])
    warnings = without_later_lots.portfolio(lines, DAY).warnings
    assert any("has no known lot size, so its cost of closing" in warning for warning in warnings)
