"""`[run] symbols`."""

import shutil

import pytest

import nsevol
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.report.daily_report import refresh_latest
from tests.support.homes import assert_same_tables, build, rows
from tests.support.samples import LEGACY_HEADER, UDIFF_HEADER, udiff_row, write

SAME_ROWS = ["options", "expiries", "smiles", "vol_surface", "realized_vol", "underlying_risk", "continuous_futures"]


def follow(root, *symbols):
    write(root, "nsevol.toml", f"[run]\nsymbols = {list(symbols)}\n")
    return Home(root)


def test_a_home_of_two_symbols_has_the_whole_markets_vols_and_can_be_widened(july_2024, july_home, tmp_path, capsys):
    home = build(follow(tmp_path, "m&m", "ALPHA", "TYPO"), july_2024 / "content")
    assert "No loaded file has TYPO." in capsys.readouterr().err
    assert rows(home, "select distinct symbol from options order by 1") == [("ALPHA",), ("M&M",)]
    assert ("CHARLIE",) not in rows(home, "select distinct symbol from underlying_prices")
    assert_same_tables(home, july_home, "symbol in ('ALPHA', 'M&M')", [*SAME_ROWS, "implied_vol"])
    home.settings.unlink()
    assert_same_tables(build(home), july_home)
    assert "the settings or reference data behind option_chains" in capsys.readouterr().err


def test_a_whole_home_can_be_narrowed_to_a_symbol_that_it_lacks(july_home, tmp_path):
    home = build(follow(shutil.copytree(july_home.root, tmp_path / "home"), "NOBODY"))
    assert rows(home, "from options") == rows(home, "from signals") == []
    assert refresh_latest(home) is None
    with nsevol.open(home.root) as market, pytest.raises(NsevolError, match=r"under \[run\]"):
        market.scan("all", "short-straddle")


def test_a_company_is_followed_under_its_earlier_name_once_that_is_known(tmp_path):
    lines = [udiff_row("2025-03-12", "OLD"), udiff_row("2025-03-12", "OTHER"), udiff_row("2025-03-13", "NEW")]
    fo = write(tmp_path, "fo.csv", UDIFF_HEADER + "".join(lines))
    home = build(follow(tmp_path / "home", "NEW"), fo, up_to="futures")
    assert rows(home, "select symbol from futures") == [("NEW",)]
    home = build(home, write(tmp_path, "symbolchange.csv", "New Limited,OLD,NEW,13-MAR-2025\n"), up_to="futures")
    assert rows(home, "select symbol from futures order by trade_date") == [("OLD",), ("NEW",)]


def test_how_nse_settled_that_day_is_judged_from_the_whole_file(tmp_path):
    """Every traded option settles at its close, as under the old rule. The one that is followed could not show that."""
    lines = (f"OPTSTK,S{number},26-Mar-09,1200,CA,30,41,28,38,38,1,1,250,0,16-MAR-09,\n" for number in range(30))
    fo = write(tmp_path, "fo.csv", LEGACY_HEADER + "".join(lines))
    home = build(follow(tmp_path / "home", "S1"), fo, up_to="expiries")
    assert rows(home, "select symbol, price_quality_source from expiries") == [("S1", "inferred")]


def test_the_setting_is_read_from_the_environment_and_refused_if_it_is_no_symbol(tmp_path, monkeypatch):
    monkeypatch.setenv("NSEVOL_RUN__SYMBOLS", "nifty, BAJAJ-AUTO")
    assert load_settings(Home(tmp_path)).run.symbols == ("BAJAJ-AUTO", "NIFTY")
    monkeypatch.setenv("NSEVOL_RUN__SYMBOLS", "INFY.NS")
    with pytest.raises(UsageError, match=r"INFY\.NS"):
        load_settings(Home(tmp_path))
