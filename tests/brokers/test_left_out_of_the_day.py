"""A closed trade counts as realized even if the P&L of a day cannot have it. The result must then say so."""

import pytest

pytestmark = pytest.mark.xdist_group("brokers")


def test_the_day_names_what_was_closed_in_a_symbol_that_is_not_loaded(listed, file):
    trades = file(
        "symbol,date,side,quantity,price",
        "SENSEX26APR75000PE,2026-03-23,buy,20,500",
        "SENSEX26APR75000PE,2026-03-24,sell,20,900",
    )
    book = listed.portfolio(trades, "2026-03-24")
    assert (book.realized_pnl, book.day_pnl.total) == (20 * 400, 0)
    assert "The day's P&L leaves out what was closed in SENSEX, because its prices are not loaded." in book.warnings


def test_a_trade_with_no_side_is_missing_from_the_days_and_not_from_a_later_day(listed, file):
    # The put traded from 480 to 600 on the 23rd, so either price could be that of the entry.
    statement = file(
        "Symbol,Entry Date,Exit Date,Quantity,Buy Value,Sell Value,Profit",
        f"NIFTY26APR22000PE,2026-03-23,2026-03-24,65,{65 * 500},{65 * 550},{65 * 50}",
    )
    warnings = listed.portfolio(statement, first="2026-03-23", last="2026-03-27").warnings
    assert [each for each in warnings if "side" in each] == ["The days leave out 1 trade whose side is unknown."]
