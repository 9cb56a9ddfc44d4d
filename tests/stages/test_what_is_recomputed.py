"""A new symbol costs its own history, and an upgrade the tables whose methods it changed."""

import re
import shutil
from datetime import date

import pandas as pd
import pytest

from pipelines import methods
from pipelines.simulate.files import write_market
from pipelines.simulate.market import simulate_market
from pipelines.stages import refresh, salvage
from pipelines.stages.registry import STEPS
from tests.support.homes import ROOT, assert_same_tables, build, value


def test_a_share_that_gets_derivatives_computes_only_its_own_past(tmp_path, monkeypatch):
    market, files = (
        simulate_market(days=34, symbols=4, strikes_per_expiry=9, first_day=date(2025, 1, 1)),
        tmp_path / "files",
    )
    write_market(market, files)
    *before, listing = sorted(files.rglob("*_FO_*"))
    for path in before:
        contracts = pd.read_csv(path, dtype=str)
        contracts[contracts.TckrSymb != "M&M"].to_csv(path, index=False)
    listing = listing.rename(tmp_path / listing.name)
    home = build(tmp_path / "home", files)
    assert value(home, "select count(*) from realized_vol where symbol = 'M&M'") == 0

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
    build(home, listing)
    histories = ["daily_returns", "realized_vol", "underlying_risk", "vol_cones", "signals", "calendar_spreads"]
    assert {for_all[table] for table in histories} == {market.days[-1]}
    assert for_some == {"M&M", "NIFTY"}
    assert_same_tables(home, build(tmp_path / "at_once", files, listing))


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
    macros = {f"{name}()" for name in re.findall(r"temp macro (\w+)", (ROOT / "sql" / "macros.sql").read_text())}
    # These decide what to download, and what the audit reprices.
    unused = {"stages/first_day_due", "stages/doubted_closures", "normal_cdf()", "normal_tail()"}
    assert (names | queries | macros) - covered == unused
