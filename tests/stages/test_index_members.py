from datetime import date

import pytest

import nsevol
from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.common.settings import Nse
from pipelines.market.calendar import today
from pipelines.queries.conditions import symbol_days
from pipelines.sources.import_flags import Hints
from pipelines.sources.recognise import read_file
from pipelines.stages.files.downloads import download_days
from pipelines.warehouse.store import open_warehouse
from tests.support.homes import CASES, assert_same_tables, build, rows
from tests.support.samples import write

LIST = CASES / "constituents" / "ind_nifty50list.csv"
HEADER = "Company Name,Industry,Symbol,Series,ISIN Code\n"
IT, AUTO = "Information Technology", "Automobile and Auto Components"


def listing(**industries):
    return HEADER + "".join(f"A Ltd.,{industry},{symbol},EQ,INE0\n" for symbol, industry in industries.items())


def read(name, path=LIST):
    [(_, outcome)] = read_file(path, name, Hints(), date(2025, 3, 14))
    return outcome


def on(home, day):
    query = (
        "select symbol, industry, indices, is_in_nifty_50 from "
        f"({symbol_days().replace('$first', '$1').replace('$last', '$1')})"
    )
    return {symbol: tuple(rest) for symbol, *rest in rows(home, query, day)}


@pytest.mark.parametrize(
    ("name", "index", "known"),
    [
        ("ind_nifty50list.csv", "NIFTY", date(2025, 3, 14)),
        ("ind_nifty500list (1).csv", "NIFTY500", date(2025, 3, 14)),
        ("ind_niftybanklist_2024-03-28.csv", "BANKNIFTY", date(2024, 3, 28)),
        ("20240328 ind_niftymidcapselect_list.csv", "MIDCPNIFTY", date(2024, 3, 28)),
    ],
)
def test_the_name_gives_the_index_and_may_give_the_day(name, index, known):
    found = [tuple(row.values()) for row in read(name).table.to_pylist()]
    assert found == [(known, index, "INFY", IT), (known, index, "M&M", AUTO), (known, index, "TCS", IT)]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("members.csv", "such as ind_nifty50list.csv"),
        ("ind_nifty50list_01-02-2024.csv", "written year first"),
        ("ind_nifty50list_2031-01-01.csv", "not a past day"),
    ],
)
def test_a_name_that_leaves_doubt_is_refused(name, message):
    assert message in str(read(name))


def test_the_lists_are_downloaded_and_rebuilt_from_raw(nse, tmp_path):
    home, day = Home(tmp_path / "home"), date(2024, 7, 1)
    nse.faults = {
        "/content/indices/ind_nifty50list.csv": [LIST.read_bytes()]
    }  # The other is absent, which is no error.
    with open_warehouse(home) as warehouse:
        assert download_days(warehouse, Nse(**nse.settings), day, day, {}) is None
    assert rows(build(home), "select distinct known_date, index_symbol from index_members") == [(today(), "NIFTY")]
    assert on(home, day)["M&M"] == (AUTO, ["NIFTY"], True)
    assert_same_tables(home, build(tmp_path / "again", home.raw, up_to="index_members"), tables=["index_members"])


def test_each_day_takes_the_latest_list_and_a_backtest_warns_of_a_later_one(copied_home, tmp_path):
    def warnings(**rule):
        with nsevol.open(copied_home.root) as market:
            found = market.backtest(["ALPHA", "CHARLIE"], "short-straddle", **rule).warnings
        return [text for text in found if "comes from a list" in text]

    with pytest.raises(NsevolError, match=r"industry has no value.*ind_nifty500list\.csv"):
        warnings(when="industry = 'Power'")
    build(copied_home, write(tmp_path, "ind_nifty500list_2025-01-01.csv", listing(ALPHA="Power", CHARLIE="Realty")))
    assert on(copied_home, date(2025, 1, 2))["ALPHA"] == ("Power", ["NIFTY500"], None)
    assert warnings(when="industry = 'Power'") == []
    write(tmp_path / "lists", "ind_nifty50list_2025-02-03.csv", listing(ALPHA="Power"))
    write(tmp_path / "lists", "ind_nifty50list_2025-03-03.csv", listing(CHARLIE="Services"))
    build(copied_home, tmp_path / "lists")
    for day in (date(2025, 1, 2), date(2025, 2, 28)):
        assert [on(copied_home, day)[symbol] for symbol in ("ALPHA", "CHARLIE", "M&M")] == [
            ("Power", ["NIFTY", "NIFTY500"], True),
            ("Realty", ["NIFTY500"], False),
            (None, [], False),
        ]
    later = on(copied_home, date(2025, 3, 3))
    assert (later["ALPHA"][2], later["CHARLIE"]) == (False, ("Services", ["NIFTY", "NIFTY500"], True))
    for rule in ({"when": "is_in_nifty_50"}, {"exit_when": "'NIFTY' not in indices"}):
        [warning] = warnings(**rule)
        assert "not known until 2025-02-03" in warning
    assert warnings(when="is_in_nifty_50", first="2025-02-04") == warnings(when="iv_30 > 0") == []
