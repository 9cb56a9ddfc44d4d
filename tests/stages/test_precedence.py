import shutil
from itertools import permutations

import pytest

from pipelines.common.errors import NsevolError
from tests.support.homes import assert_same_tables, build, rows, value
from tests.support.samples import SAMPLES, UDIFF_HEADER, udiff_row, write, zipped


def day_file(folder, name, symbols, close=20.5, strikes=range(990, 1010)):
    return write(
        folder,
        name,
        UDIFF_HEADER
        + "".join(
            udiff_row(symbol=symbol, strike=strike, side="CE", close=close) for symbol in symbols for strike in strikes
        ),
    )


def closes(home):
    return rows(home, "select symbol, close, count(*) from options group by all order by all")


@pytest.mark.parametrize("order", list(permutations(["cash_delivery", "yahoo", "plain_prices"]))[::2])
def test_the_better_source_gives_a_bar_whatever_the_order(order, tmp_path):
    for format in order:
        home = build(
            tmp_path / "home", write(tmp_path / format, "ACME.csv", SAMPLES[format]), up_to="underlying_prices"
        )
    assert rows(home, "select source from underlying_prices where symbol = 'ACME' order by trade_date") == [
        ("plain_prices",),
        ("cash_delivery",),
    ]


@pytest.mark.parametrize("step", [1, -1])
def test_a_partial_file_never_replaces_a_whole_day(step, tmp_path):
    for path in [day_file(tmp_path, "whole", "ABC"), day_file(tmp_path, "part", "A", close=21)][::step]:
        home = build(tmp_path / "home", path, up_to="options")
    assert closes(home) == [(symbol, 20.5, 20) for symbol in "ABC"]


def test_a_file_that_lost_its_last_rows_takes_none_away(tmp_path):
    home = build(tmp_path / "home", day_file(tmp_path, "whole", "AB"), up_to="options")
    assert closes(build(home, day_file(tmp_path, "short", "AB", strikes=range(990, 1009)), up_to="options")) == [
        ("A", 20.5, 20),
        ("B", 20.5, 20),
    ]


def test_files_of_single_symbols_add_up_to_the_day(tmp_path):
    parts = build(tmp_path / "parts", *(day_file(tmp_path, symbol, symbol) for symbol in "CAB"), up_to="options")
    assert_same_tables(parts, build(tmp_path / "whole", day_file(tmp_path, "all", "ABC"), up_to="options"))


def test_a_corrected_file_replaces_the_old_one_which_stays_in_raw(tmp_path):
    old, new = (
        day_file(tmp_path / "old", "fo.csv", "AB"),
        day_file(tmp_path / "new", "fo.csv", "AB", 21, range(990, 1009)),
    )
    home = build(build(tmp_path / "home", old, up_to="options"), new, up_to="options")
    assert_same_tables(home, build(tmp_path / "fresh", new, up_to="options"))
    assert {path.read_bytes() for path in home.raw.rglob("fo.csv")} == {old.read_bytes(), new.read_bytes()}
    assert_same_tables(home, build(tmp_path / "rebuilt", home.raw, up_to="options"))
    assert closes(build(home, old, up_to="options"))[0] == ("A", 21, 19)  # seeing the old one again is no correction
    assert closes(build(home, old, force=True, up_to="options"))[0] == ("A", 20.5, 20)


def test_raw_alone_rebuilds_the_warehouse_with_what_was_said_about_its_files(tmp_path):
    home = build(tmp_path / "home", write(tmp_path, "export.csv", SAMPLES["yahoo"]), symbol="m&m", up_to="source_files")
    shutil.copytree(home.raw, tmp_path / "other" / "raw")
    assert rows(build(tmp_path / "other"), "select distinct symbol from underlying_prices") == [("M&M",)]


def test_the_date_inside_a_file_wins_over_its_name(tmp_path):
    home = build(
        tmp_path / "home",
        write(tmp_path, "sec_bhavdata_full_17032025.csv", SAMPLES["cash_delivery"]),
        up_to="underlying_prices",
    )
    assert str(value(home, "select distinct trade_date from underlying_prices")) == "2025-03-14"


def test_a_mixed_zip_publishes_its_good_members_and_lists_the_rest(tmp_path):
    members = {"a.csv": SAMPLES["fo_udiff"], "b.csv": SAMPLES["cash_legacy"][:-30], "c.txt": "shopping list"}
    home = build(tmp_path / "home", write(tmp_path, "all.zip", zipped(members)), up_to="options")
    assert rows(home, "select name, status from source_files order by 1") == [
        ("all.zip/a.csv", "loaded"),
        ("all.zip/b.csv", "rejected"),
        ("all.zip/c.txt", "skipped"),
    ]
    assert value(home, "select count(*) from options") == 2


def test_a_fault_in_a_reader_costs_only_its_file(tmp_path, monkeypatch):
    monkeypatch.setattr("pipelines.sources.readers.lots._month", lambda cell: 1 / 0)
    home = build(
        tmp_path / "home",
        write(tmp_path, "lots", SAMPLES["market_lots"]),
        day_file(tmp_path, "fo", "A"),
        up_to="source_files",
    )
    assert rows(home, "select name, status from source_files order by 1") == [("fo", "loaded"), ("lots", "rejected")]


def test_a_file_taken_out_of_raw_takes_its_rows_but_an_empty_raw_is_refused(tmp_path):
    home = build(tmp_path / "home", day_file(tmp_path, "a", "A"), day_file(tmp_path, "b", "B"))
    shutil.rmtree(next(home.raw.rglob("b")).parent)
    assert closes(build(home)) == [("A", 20.5, 20)]
    shutil.rmtree(home.raw)
    with pytest.raises(NsevolError, match="Restore it"):
        build(home)
    assert closes(home) == [("A", 20.5, 20)]


def test_spellings_of_one_symbol_are_one_and_a_symbol_with_only_bad_rows_is_none(tmp_path):
    good = [udiff_row(symbol=symbol, strike=1000 + place, side="CE") for place, symbol in enumerate(["B", " b", "C"])]
    text = UDIFF_HEADER + udiff_row(symbol="A", strike=-5, side="CE") + "".join(good)
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", text), up_to="options")
    assert rows(home, "select symbol, strike from options order by strike") == [("B", 1000), ("B", 1001), ("C", 1002)]
    assert rows(home, "select symbol from expiries order by 1") == [("B",), ("C",)]
