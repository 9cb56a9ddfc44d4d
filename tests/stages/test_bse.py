from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import nsevol
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.engine.changes import Span
from pipelines.run.build import build as run
from pipelines.run.missing import files_to_fetch
from pipelines.simulate.formats import fo_table
from pipelines.sources.feeds import bse_address
from pipelines.sources.rejections import Rejected
from tests.support import processes
from tests.support.bse import as_bse
from tests.support.homes import assert_same_tables, build, rows, value
from tests.support.samples import read, write

[CASE] = (Path(__file__).parents[1] / "cases" / "bse").iterdir()


def test_the_case_has_its_vol_its_contracts_and_the_worth_of_what_expires(tmp_path):
    home = build(tmp_path, CASE, up_to="trading_days")
    later = rows(home, "select iv, volume, lot_size from options where expiry = '2026-04-16'")
    assert later == [(pytest.approx(0.2, abs=1e-4), 100, 20)] * 14
    expiring = "select close, fair_price from options where expiry = trade_date and strike = 74000 order by option_type"
    assert rows(home, expiring) == [(1000, 1000), (0, 0)]
    assert rows(home, "select distinct symbol, spot from expiries") == [("SENSEX", 75_000)]
    assert "BSE's file, but no F&O bhavcopy of NSE's" in value(home, "select detail from trading_days")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda table: table.assign(TtlTradgVol=table.TtlTradgVol // 20),
        lambda table: table.assign(TtlTrfVal=table.TtlTradgVol * table.LastPric),
        lambda table: table.assign(TtlTrfVal=table.TtlTrfVal / 1e5),
        lambda table: table.drop(columns="NewBrdLotQty"),
    ],
)
def test_a_file_that_does_not_fit_its_turnover_is_refused(tmp_path, spoil):
    outcome = read(tmp_path, spoil(pd.read_csv(CASE)).to_csv(index=False), CASE.name)
    assert isinstance(outcome, Rejected)
    assert "Nothing in it was loaded" in str(outcome)


def test_without_its_source_column_it_is_known_by_its_symbols(tmp_path):
    reading = read(tmp_path, pd.read_csv(CASE).drop(columns="Src").to_csv(index=False))
    assert reading.format == "fo_bse"
    assert {(row["symbol"], row["volume"]) for row in reading.table.to_pylist()} == {("SENSEX", 100)}


def test_it_adds_to_nses_day_in_either_order_and_is_never_the_latest_day_alone(market, tmp_path):
    tables = [fo_table(market, day).to_pandas() for day in range(3)]
    of_nse = [write(tmp_path, f"nse{day}.csv", table.to_csv(index=False)) for day, table in enumerate(tables[:2])]
    of_bse = [write(tmp_path, f"bse{day}.csv", as_bse(table).to_csv(index=False)) for day, table in enumerate(tables)]
    home = build(build(tmp_path / "a", *of_bse), *of_nse)
    other = build(tmp_path / "b", *of_nse, up_to="options")
    alone = value(other, "select count(*) from options")
    assert_same_tables(home, build(other, *of_bse))
    assert value(home, "select count(*) from options where symbol <> 'SENSEX'") == alone
    assert rows(home, "select is_partial from trading_days order by trade_date") == [(False,), (False,), (True,)]
    with nsevol.open(home.root) as opened:
        assert set(opened.signals().trade_date.dt.date) == {market.days[1]}


def test_status_names_the_days_that_lack_it(market, tmp_path):
    tables = [fo_table(market, day).to_pandas() for day in range(3)]
    files = [
        write(tmp_path, f"{number}.csv", each.to_csv(index=False))
        for number, each in enumerate([*tables, as_bse(tables[1])])
    ]
    said = processes.nsevol(build(tmp_path / "home", *files), "status").stdout
    assert f"1 day, {market.days[2]} to {market.days[2]}" in said.lower().partition("lack sensex")[2]


def test_it_is_downloaded_only_if_asked_and_a_refusal_fails_nothing(nse, july_2024, tmp_path, monkeypatch, capsys):
    day, home = date(2024, 7, 9), Home(tmp_path / "home")
    [of_nse] = july_2024.rglob("*_FO_*20240709*")
    path, content = bse_address(day).path, as_bse(pd.read_csv(of_nse)).to_csv(index=False).encode()
    nse.faults[path] = [403, content]
    for name, text in (nse.env | {"NSEVOL_NSE__OPTIONAL_FEEDS": "false", "NSEVOL_BSE__URL": nse.url}).items():
        monkeypatch.setenv(name, text)
    build(home, of_nse, up_to="source_files")
    found = []
    for is_asked, asked in (("false", day), ("true", day), ("true", date(2024, 7, 10)), ("true", day)):
        monkeypatch.setenv("NSEVOL_BSE__DOWNLOAD", is_asked)
        assert not run(home, load_settings(home), Span(asked, asked), download=True).problems
        lacking = [file.url for file in files_to_fetch(home, load_settings(home), Span(day, day))]
        found.append(
            (nse.requests.count(path), value(home, "select count(*) from signals where symbol = 'SENSEX'"), lacking)
        )
    assert found == [(0, 0, []), (1, 0, [nse.url + path]), (2, 1, []), (2, 1, [])]
    assert "SENSEX and BANKEX are lacking" in capsys.readouterr().err


def test_a_web_page_means_that_the_day_is_not_out_yet(nse, july_2024, tmp_path, monkeypatch, capsys):
    """It is no refusal, so it does not keep the earlier days from being asked for."""
    days = [date(2024, 7, day) for day in range(8, 13)]
    files = [next(july_2024.rglob(f"*_FO_*{day:%Y%m%d}*")) for day in days]
    nse.faults = {bse_address(day).path: [b"<!DOCTYPE html><title>BSE</title>"] for day in days[1:]}
    nse.faults[bse_address(days[0]).path] = [as_bse(pd.read_csv(files[0])).to_csv(index=False).encode()]
    of_bse = {"NSEVOL_NSE__OPTIONAL_FEEDS": "false", "NSEVOL_BSE__URL": nse.url, "NSEVOL_BSE__DOWNLOAD": "true"}
    for name, text in (nse.env | of_bse).items():
        monkeypatch.setenv(name, text)
    home = Home(build(tmp_path / "home", *files, up_to="source_files").root)
    assert not run(home, load_settings(home), Span(days[-1], days[-1]), download=True).problems
    assert rows(home, "select trade_date from signals where symbol = 'SENSEX'") == [(days[0],)]
    assert "not out yet" in capsys.readouterr().err
