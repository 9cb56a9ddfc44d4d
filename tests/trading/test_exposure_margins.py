"""NSE's daily list of exposure margins."""

import shutil
from datetime import date

import pytest

import nsevol
from pipelines.common.home import Home
from pipelines.sources.rejections import Rejected
from tests.support.homes import build, value
from tests.support.samples import SAMPLES, read, write

LIST, DAY = SAMPLES["exposure_list"], date(2025, 3, 13)
UNKNOWN = "no list of NSE's added exposure margins"


@pytest.fixture(scope="module")
def listed(market_home, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ael")
    file = write(folder, "ael.csv", LIST.replace("14-Mar", "13-Mar").replace("ACME", "CHARLIE"))
    return build(Home(shutil.copytree(market_home.root, folder / "home")), file)


def test_a_listed_share_pays_its_added_margin_on_that_day(listed, opened, market_home):
    before = opened.strategy("CHARLIE", "+FUT", date=DAY)
    with nsevol.open(listed.root) as market:
        after, ordinary = (market.strategy(symbol, "+FUT", date=DAY) for symbol in ("CHARLIE", "M&M"))
    notional = after.legs[0].quantity * after.legs[0].price
    assert after.margin.total - before.margin.total == pytest.approx(0.15 * notional)
    assert ordinary.margin == opened.strategy("M&M", "+FUT", date=DAY).margin
    query = "select max(margin / spot) from covered_calls where symbol = 'CHARLIE' and trade_date = ?"
    assert value(listed, query, DAY) - value(market_home, query, DAY) == pytest.approx(0.15)


def test_a_shares_margin_says_when_no_list_covers_its_day(listed):
    def is_warned(symbol, day):
        results = (
            market.strategy(symbol, "+FUT", date=day).warnings,
            market.scan(symbol, "short-straddle", date=day, modelled=True).attrs["warnings"],
            market.backtest(symbol, "+FUT", first=day, last=day).warnings,
        )
        return {UNKNOWN in " ".join(warnings) for warnings in results}

    with nsevol.open(listed.root) as market:
        found = [is_warned("M&M", DAY), is_warned("M&M", date(2025, 3, 12)), is_warned("NIFTY", date(2025, 3, 12))]
    assert found == [{False}, {True}, {False}]


def test_the_date_in_its_heading_wins_over_its_name(tmp_path):
    assert set(read(tmp_path, LIST, "ael_01012020.csv").table["trade_date"].to_pylist()) == {date(2025, 3, 14)}
    undated = LIST.replace(" for Trade Date 14-Mar-2025", "")
    assert set(read(tmp_path, undated, "ael_01012020.csv").table["trade_date"].to_pylist()) == {date(2020, 1, 1)}
    assert isinstance(read(tmp_path, undated, "ael.csv"), Rejected)


@pytest.mark.parametrize("bad", ["3.5,15,3.5", "0.035,0.15,0.185", "3.5,15,"])
def test_a_list_with_a_bad_line_is_refused_whole(bad, tmp_path):
    assert "line 2" in str(read(tmp_path, LIST.replace("3.5,15,18.5", bad)))
