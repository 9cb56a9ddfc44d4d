import duckdb
import pandas as pd
import pytest
from typer.testing import CliRunner

import pipelines
from nsevol.cli import app
from nsevol.market import open_market
from pipelines.warehouse.schema import declared_tables, migrations
from tests.release.surface import pinned_surface, public_surface
from tests.support.homes import assert_same_tables, build, frame, frozen_home, rows, value


@pytest.fixture(scope="module")
def offered(market_home):
    return public_surface(market_home)


def test_nothing_that_was_offered_has_gone(offered):
    assert pinned_surface() - offered == set()


def test_everything_offered_is_pinned(offered):
    assert offered - pinned_surface() == set(), "Check the names, then run: python -m tests.release.surface"


def columns_of(home):
    tables = [name for name in declared_tables() if "." not in name]
    with pipelines.connect(home.root) as connection:
        return {table: [row[:2] for row in connection.sql(f"describe {table}").fetchall()] for table in tables}


@pytest.mark.parametrize("version", list(migrations())[:-1])
def test_every_command_that_reads_works_on_an_old_home_and_leaves_it_alone(version, market_home, tmp_path):
    home = frozen_home(version, tmp_path)
    before = home.warehouse.read_bytes()
    for line in (
        "status",
        "signals",
        "report",
        'sql from"signals"',
        "strategy NIFTY short-strangle",
        "strategy ALPHA calendar",
        "strategy ALPHA covered-call",
        "strategy NIFTY +FUT",
    ):
        result = CliRunner().invoke(app, [*line.split(), "--home", str(home.root)], catch_exceptions=False)
        assert result.exit_code == 0, line
    assert columns_of(home) == columns_of(market_home)
    assert home.warehouse.read_bytes() == before


@pytest.mark.parametrize("version", migrations())
def test_a_home_of_every_format_version_opens_whole_and_carries_on(version, tmp_path):
    home = frozen_home(version, tmp_path)
    published = (
        "select trade_date, symbol, expiry, strike, option_type, close, settle, volume from options order by all"
    )
    before = frame(home, published)
    assert before.trade_date.nunique() == 34

    pd.testing.assert_frame_equal(frame(build(home), published), before)
    assert value(home, "select count(recommendation) from signals") == 10
    assert rows(home, "select distinct is_liquid from signals where symbol = 'ALPHA' and is_liquid is not null") == [
        (False,)
    ]
    assert str(value(home, "select max(trade_date) from underlying_prices where symbol = 'NAMED'")) == "2024-07-02"


@pytest.mark.parametrize("version", migrations())
def test_a_home_of_every_format_version_answers_at_the_front_door_before_any_run(version, tmp_path):
    with open_market(frozen_home(version, tmp_path).root) as market:
        symbol = market.signals().symbol[0]
        assert market.chain(symbol).call_fair_price.count() > 0
        assert market.history(symbol).iv_30.count() > 0


def test_an_upgraded_home_equals_a_fresh_one_even_if_the_earlier_release_emptied_a_table(tmp_path):
    home, fresh = (frozen_home(2, tmp_path / name) for name in ("upgraded", "fresh"))
    fresh.warehouse.unlink()
    count = value(home, "select count(*) from signals")
    home.warehouse.chmod(0o644)
    with duckdb.connect(home.warehouse) as connection:  # as format 2 left it: empty, and recorded as up to date
        connection.execute("delete from signals; delete from signal_outcomes")
        connection.execute("insert into staging.failures values ('signals', null, '2024-06-12', '2024-07-31', 'Error')")
    assert_same_tables(build(home), build(fresh))
    assert value(home, "select count(*) from signals") == count > 0
    assert value(home, "select count(iv_30_error) from implied_vol") > 0
    assert rows(home, "from data_warnings where check_name = 'not_computed'") == []
