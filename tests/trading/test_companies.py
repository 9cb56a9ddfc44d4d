from datetime import date

import duckdb
import pytest

import nsevol
from pipelines.common.bundled import sql_text
from pipelines.queries.companies import company_when_opened, last_company_under, over_names
from tests.support.homes import build
from tests.support.samples import SAMPLES, UDIFF_HEADER, udiff_row, write


@pytest.fixture
def renamed():
    """ACME became APEX in 2020, and BETA took the name ACME in 2022."""
    with duckdb.connect() as connection:
        connection.execute(sql_text("shared_macros"))
        connection.execute("""
            create table former_symbols (symbol varchar, first_date date, last_date date, latest_symbol varchar);
            insert into former_symbols values
                ('ACME', '1900-01-01', '2020-06-30', 'APEX'), ('BETA', '1900-01-01', '2022-06-30', 'ACME');
            create table signals (trade_date date, symbol varchar);
            insert into signals values
                ('2019-01-01', 'ACME'), ('2019-01-01', 'BETA'), ('2023-01-02', 'APEX'), ('2023-01-02', 'ACME')""")
        yield connection


@pytest.mark.parametrize(("year", "symbols"), [(2023, ["BETA", "ACME"]), (2019, ["ACME", "APEX"])])
def test_a_past_holds_no_days_of_another_company_that_had_the_symbol(renamed, year, symbols):
    query = over_names("""select symbol from signals join names using (symbol)
                          where trade_date between first_date and last_date order by trade_date""")
    found = renamed.execute(query, {"symbol": "ACME", "day": date(year, 1, 2)}).fetchall()
    assert [symbol for (symbol,) in found] == symbols


def test_a_symbol_means_its_last_holder_or_that_of_the_day_of_opening(renamed):
    assert [last_company_under(renamed, symbol) for symbol in ("ACME", "BETA")] == ["ACME", "ACME"]
    today = date(2023, 1, 2)
    assert [company_when_opened(renamed, "ACME", day, today) for day in (date(2019, 1, 1), today)] == ["APEX", "ACME"]


def test_a_history_is_the_companys_under_either_symbol(tmp_path):
    days = {"2025-03-13": "OLDACME", "2025-03-17": "ACME"}
    futures = "".join(udiff_row(day, symbol=symbol, expiry="2025-03-27") for day, symbol in days.items())
    files = write(tmp_path, "fo.csv", UDIFF_HEADER + futures), write(tmp_path, "names.csv", SAMPLES["symbol_changes"])
    with nsevol.open(build(tmp_path / "home", *files).root) as market:
        assert market.history("OLDACME").symbol.tolist() == market.history("ACME").symbol.tolist() == [*days.values()]
