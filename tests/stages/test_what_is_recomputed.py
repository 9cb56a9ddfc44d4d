"""A new or renamed symbol costs its own history, and an upgrade the tables whose methods it changed."""

import re
import shutil
from datetime import date, timedelta

import pandas as pd
import pytest

from pipelines import methods
from pipelines.simulate.files import write_market
from pipelines.simulate.market import SPLIT_SYMBOL, simulate_market
from pipelines.stages import refresh, salvage
from pipelines.stages.registry import STEPS
from tests.support.homes import ROOT, assert_same_tables, build, value
from tests.support.samples import write


@pytest.fixture
def market(tmp_path):
    market = simulate_market(days=34, symbols=4, strikes_per_expiry=9, first_day=date(2025, 1, 1))
    write_market(market, tmp_path / "files")
    return market


def watch_steps(monkeypatch):
    """Returns the first day computed for every symbol, by table, and the symbols whose past was computed alone."""
    for_all, for_some = {}, set()
    replace_span, replace_symbols = salvage.replace_span, refresh.replace_symbols

    def note_span(warehouse, table, rows, span, day):
        for_all[table] = span.first
        replace_span(warehouse, table, rows, span, day)

    def note_symbols(warehouse, table, rows, span, symbols):
        for_some.update(pd.DataFrame(rows if isinstance(rows, pd.DataFrame) else rows.to_pandas()).symbol)
        replace_symbols(warehouse, table, rows, span, symbols)

    monkeypatch.setattr(salvage, "replace_span", note_span)
    monkeypatch.setattr(refresh, "replace_symbols", note_symbols)
    return for_all, for_some


def test_a_share_that_gets_derivatives_computes_only_its_own_past(market, tmp_path, monkeypatch):
    files = tmp_path / "files"
    *before, listing = sorted(files.rglob("*_FO_*"))
    for path in before:
        contracts = pd.read_csv(path, dtype=str)
        contracts[contracts.TckrSymb != "M&M"].to_csv(path, index=False)
    listing = listing.rename(tmp_path / listing.name)
    home = build(tmp_path / "home", files)
    assert value(home, "select count(*) from realized_vol where symbol = 'M&M'") == 0

    for_all, for_some = watch_steps(monkeypatch)
    build(home, listing)
    histories = ["daily_returns", "realized_vol", "underlying_risk", "vol_cones", "signals", "calendar_spreads"]
    assert {for_all[table] for table in histories} == {market.days[-1]}
    assert for_some == {"M&M", "NIFTY"}
    assert_same_tables(home, build(tmp_path / "at_once", files, listing))


def test_one_more_rename_in_a_list_of_decades_computes_no_other_past(market, tmp_path, monkeypatch):
    earlier = "Early Limited,EARLY,LATE,02-JAN-2001\n"
    home = build(tmp_path / "home", tmp_path / "files", write(tmp_path / "old", "symbolchange.csv", earlier))
    longer = write(tmp_path, "symbolchange.csv", f"{earlier}Small Limited,SMALL,TINY,{market.days[-2]}\n")

    for_all, for_some = watch_steps(monkeypatch)
    build(home, longer)
    by_day = ["contract_adjustments", "underlying_prices", "daily_returns", "realized_vol", "implied_vol", "signals"]
    assert {for_all[table] for table in by_day} == {market.days[-2]}
    assert for_some == {"NIFTY"}


def test_a_rename_that_comes_and_goes_changes_the_past_of_both_symbols(market, tmp_path):
    """The split is listed under a later symbol, so only the rename ties it to the prices."""
    files, split = tmp_path / "files", market.symbols[SPLIT_SYMBOL]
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


ORIGINS = {step.table: step.query or step.compute.__module__ for step in STEPS}
ORIGINS |= {"options": "pipelines.stages.chains.update", "raw": "pipelines.sources.parts"}
EDITS = {
    "analytics/heston/prices.py": set(),
    "analytics/toolkit/black.py": set(),
    "pipelines/sources/client.py": set(),
    "pipelines/report/contents.py": set(),
    "data/reference/charges.csv": set(),
    "analytics/series/garch.py": {"underlying_risk"},
    "analytics/series/signals.py": {"signals"},
    "analytics/chains/at_the_money.py": {"options"},
    "sql/stages/positioning.sql": {"positioning"},
    "sql/stages/calls_to_write.sql": {"covered_calls"},
    "data/reference/margin.csv": {"underlying_risk", "covered_calls", "calendar_spreads"},
    "pipelines/sources/readers/derivatives.py": {"raw"},
    "data/reference/index_names.csv": {"raw"},
}


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A copy of the code, in which the digests are taken."""
    for folder in ("analytics", "pipelines", "sql", "data/reference"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name, folder in (("PACKAGES", ""), ("SQL", "sql"), ("REFERENCE", "data/reference")):
        monkeypatch.setattr(methods, name, tmp_path / folder)
    yield tmp_path
    forget_digests()


def forget_digests():
    for function in vars(methods).values():
        if hasattr(function, "cache_clear"):
            function.cache_clear()


def digests():
    forget_digests()
    return {table: methods.methods_digest(origin) for table, origin in ORIGINS.items()}


def test_an_edit_changes_the_digests_of_just_the_tables_that_rest_on_it(checkout):
    for name, tables in EDITS.items():
        before = digests()
        with (checkout / name).open("a") as file:
            file.write("\n")
        assert {table for table, digest in digests().items() if digest != before[table]} == tables, name


def test_no_code_that_computes_is_outside_every_digest():
    covered = {name for origin in ORIGINS.values() for name in methods.sources_of(origin)}
    folders = ("pipelines/stages/tables", "pipelines/stages/chains", "pipelines/sources/readers", "analytics/chains")
    modules = [path.relative_to(ROOT) for folder in folders for path in (ROOT / folder).rglob("[!_]*.py")]
    names = {".".join(path.with_suffix("").parts) for path in modules}
    queries = {f"stages/{path.stem}" for path in (ROOT / "sql" / "stages").glob("*.sql")}
    shared = "".join(path.read_text() for path in (ROOT / "sql").glob("*.sql"))
    macros = {f"{name}()" for name in re.findall(r"temp macro (\w+)", shared)}
    # These decide what to download, and what the audit reprices.
    unused = {"stages/first_day_due", "stages/doubted_closures", "normal_cdf()", "normal_tail()"}
    assert (names | queries | macros) - covered == unused
