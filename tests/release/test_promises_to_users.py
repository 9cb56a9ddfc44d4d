import doctest
import re

import duckdb
import pandas as pd
import pytest
from typer.testing import CliRunner

import analytics
from nsevol.cli import app
from nsevol.market import open_market
from pipelines.common.settings import KNOWN_KEYS
from pipelines.warehouse.schema import declared_tables, migrations
from tests.release.surface import pinned_surface, public_surface
from tests.support.homes import ROOT, assert_same_tables, build, frame, frozen_home, rows, value
from tools import data_dictionary


@pytest.fixture(scope="module")
def offered(market_home):
    return public_surface(market_home)


def test_nothing_that_was_offered_has_gone(offered):
    assert pinned_surface() - offered == set()


def test_everything_offered_is_pinned(offered):
    assert offered - pinned_surface() == set(), "Check the names, then run: python -m tests.release.surface"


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
    for table in (name for name in declared_tables() if "." not in name):
        assert [row[:2] for row in rows(home, f"describe {table}")] == [
            row[:2] for row in rows(market_home, f"describe {table}")
        ]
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


def test_the_data_dictionary_is_current():
    assert data_dictionary.TARGET.read_text(encoding="utf-8") == data_dictionary.dictionary()


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_docs_name_every_setting_and_public_function_and_their_links_lead_somewhere():
    settings, *manuals = (
        (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8") for name in ("settings", "library", "models")
    )
    library = "".join(manuals)
    assert [key for key in KNOWN_KEYS if f"`{key.partition('.')[2]}`" not in settings] == []
    assert [name for name in analytics.__all__ if f"`{name}" not in library] == []
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for link, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / link if link else page
            assert target.exists() and (not anchor or anchor in anchors_of(target)), (page.name, link, anchor)


@pytest.mark.parametrize("page", ["library.md", "models.md"])
def test_the_librarys_examples_run(page):
    failed, tried = doctest.testfile(str(ROOT / "docs" / page), module_relative=False, encoding="utf-8")
    assert (failed, tried > 5) == (0, True)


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
