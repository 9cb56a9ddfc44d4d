import doctest
import re
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import analytics
from pipelines.home import Home
from pipelines.settings import KNOWN_KEYS
from pipelines.warehouse.schema import migrations
from tests.release.surface import pinned_surface, public_surface
from tests.support.homes import ROOT, build, frame, rows, value
from tools import data_dictionary


@pytest.fixture(scope="module")
def offered(market_home):
    return public_surface(market_home)


def test_nothing_that_was_offered_has_gone(offered):
    assert pinned_surface() - offered == set()


def test_everything_offered_is_pinned(offered):
    assert offered - pinned_surface() == set(), "Check the names, then run: python -m tests.release.surface"


@pytest.mark.parametrize("version", migrations())
def test_a_home_of_every_format_version_opens_whole_and_carries_on(version, tmp_path):
    with tarfile.open(Path(__file__).with_name(f"home-{version}.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    home = Home(tmp_path / "home")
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


def test_the_data_dictionary_is_current():
    assert data_dictionary.TARGET.read_text(encoding="utf-8") == data_dictionary.dictionary()


def test_the_docs_name_every_setting_and_public_function_and_their_links_lead_somewhere():
    settings, library = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("settings.md", "library.md"))
    assert [key for key in KNOWN_KEYS if f"`{key.partition('.')[2]}`" not in settings] == []
    assert [name for name in analytics.__all__ if f"`{name}" not in library] == []
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for link in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), (page.name, link)


def test_the_librarys_examples_run():
    failed, tried = doctest.testfile(str(ROOT / "docs" / "library.md"), module_relative=False, encoding="utf-8")
    assert (failed, tried > 5) == (0, True)
