"""A new or renamed symbol costs its own history, and no other."""

import shutil
from datetime import date, timedelta

import pandas as pd
import pytest

from pipelines.engine import isolation, refresh
from pipelines.simulate.files import write_days, write_reference_files
from pipelines.simulate.market import SPLIT_SYMBOL, simulate_market
from pipelines.warehouse.store import Query
from tests.support.homes import assert_same_tables, build, value
from tests.support.samples import write

FOR_A_MISSED_SESSION = timedelta(10)  # A day's file may show the close of one so long before it.


@pytest.fixture(scope="module")
def market():
    return simulate_market(days=34, symbols=4, strikes_per_expiry=9, first_day=date(2025, 1, 1))


@pytest.fixture(scope="module")
def archive(market, tmp_path_factory):
    """The last day has files of its own."""
    folder = tmp_path_factory.mktemp("archive")
    write_days(market, list(range(33)), folder)
    write_days(market, [33], folder)
    write_reference_files(market, folder)
    return folder


@pytest.fixture
def files(archive, tmp_path):
    return shutil.copytree(archive, tmp_path / "files")


def watch_steps(monkeypatch):
    """Returns the first day computed for every symbol, by table, and the symbols whose past was computed alone."""
    for_all, for_some = {}, set()
    replace_span, replace_symbols = isolation.replace_span, refresh.replace_symbols

    def note_span(warehouse, table, rows, span, day):
        for_all[table] = span.first
        replace_span(warehouse, table, rows, span, day)

    def note_symbols(warehouse, table, rows, span, symbols):
        computed = warehouse.frame(rows.text, **rows.parameters) if isinstance(rows, Query) else rows
        for_some.update(computed.symbol)
        replace_symbols(warehouse, table, rows, span, symbols)

    monkeypatch.setattr(isolation, "replace_span", note_span)
    monkeypatch.setattr(refresh, "replace_symbols", note_symbols)
    return for_all, for_some


def test_a_share_that_gets_derivatives_computes_only_its_own_past(market, files, tmp_path, monkeypatch):
    before, listing = sorted(files.rglob("*_FO_*"))
    contracts = pd.read_csv(before, dtype=str)
    contracts[contracts.TckrSymb != "M&M"].to_csv(before, index=False)
    listing = listing.rename(tmp_path / listing.name)
    home = build(tmp_path / "home", files)
    assert value(home, "select count(*) from realized_vol where symbol = 'M&M'") == 0

    for_all, for_some = watch_steps(monkeypatch)
    build(home, listing)
    histories = ["daily_returns", "realized_vol", "underlying_risk", "vol_cones", "signals", "calendar_spreads"]
    assert {for_all[table] for table in histories} == {market.days[-1] - FOR_A_MISSED_SESSION}
    assert for_some == {"M&M", "NIFTY"}
    assert_same_tables(home, build(tmp_path / "at_once", files, listing))


def test_one_more_rename_in_a_list_of_decades_computes_no_other_past(market, files, tmp_path, monkeypatch):
    earlier = "Early Limited,EARLY,LATE,02-JAN-2001\n"
    home = build(tmp_path / "home", files, write(tmp_path / "old", "symbolchange.csv", earlier), up_to="signals")
    longer = write(tmp_path, "symbolchange.csv", f"{earlier}Small Limited,SMALL,TINY,{market.days[-2]}\n")

    for_all, for_some = watch_steps(monkeypatch)
    build(home, longer, up_to="signals")
    by_day = ["contract_adjustments", "underlying_prices", "realized_vol", "implied_vol", "signals"]
    assert {for_all[table] for table in by_day} == {market.days[-2]}
    assert for_all["daily_returns"] == market.days[-2] - FOR_A_MISSED_SESSION
    assert for_some == {"NIFTY"}


def test_a_rename_that_comes_and_goes_changes_the_past_of_both_symbols(market, files, tmp_path):
    """The split is listed under a later symbol, so only the rename ties it to the prices."""
    split = market.symbols[SPLIT_SYMBOL]
    actions = files / "corporate_actions.csv"
    actions.write_text(actions.read_text().replace(split, "LATER"))
    write(files, "LATER.csv", "date,close\n" + "".join(f"{day},{100 + day.day}\n" for day in market.days))
    renames = write(tmp_path, "symbolchange.csv", f"Some Limited,{split},LATER,{market.days[-1] + timedelta(9)}\n")
    without = build(tmp_path / "without", files)
    home = build(shutil.copytree(without.root, tmp_path / "home"), renames)
    returns = "select count(*) from daily_returns"
    assert value(home, returns) == value(without, returns) - len(market.days)
    assert_same_tables(home, build(tmp_path / "at_once", files, renames))

    shutil.rmtree(next(home.raw.rglob(renames.name)).parent)
    assert_same_tables(build(home), without)
