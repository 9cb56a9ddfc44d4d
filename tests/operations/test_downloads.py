import io
import json
import shutil
import zipfile
from datetime import date

import pytest

from pipelines.common.home import Home
from pipelines.common.settings import Nse
from pipelines.run.days_due import first_day_due
from pipelines.simulate.files import write_market
from pipelines.simulate.market import RATE, simulate_market
from pipelines.sources.feeds import daily_addresses
from pipelines.sources.raw_inventory import survey
from pipelines.stages.files import downloads
from pipelines.stages.files.downloads import download_days
from pipelines.warehouse.schema import declared_tables
from pipelines.warehouse.store import open_warehouse
from tests.support.homes import assert_same_tables, build, rows, value
from tests.support.nse_server import path_of
from tests.support.processes import nsevol
from tests.support.samples import FOVOLT_HEADER, SAMPLES, write, zipped

JULY = ("backfill", "2024-07-01", "2024-07-22")


def fo(day):
    return path_of("fo", f"2024-07-{day:02}")


def days_by_status(home):
    return dict(rows(home, "select status, list(day(trade_date) order by trade_date) from trading_days group by all"))


@pytest.mark.slow
def test_a_backfill_across_the_format_change_survives_every_fault(nse, july_home, tmp_path):
    home, always = Home(tmp_path / "home"), 50
    nse.faults = {
        fo(2): [404] * always,
        fo(3): [403] * always,
        fo(4): [(429, {"Retry-After": "1"})],
        fo(5): [503, 503],
        fo(8): ["hang"] * always,
        fo(9): [(302, {"Location": "/moved" + fo(9)})],
        fo(10): [b"<html><body>Resource not found</body></html>"] * always,
        fo(11): [nse.content(fo(11))[:-900]] * always,
        fo(17): [nse.content(fo(16))] * always,
        path_of("index", "2024-07-12"): [503] * always,
    }
    result = nsevol(home, *JULY, env=nse.env)
    assert result.returncode == 1
    assert days_by_status(home) == {
        "loaded": [1, 4, 5, 9, 12, 15, 16, 18, 19, 22],
        "missing": [2],
        "failed": [3, 8, 10, 11],
        "closed": [6, 7, 13, 14, 17, 20, 21],
    }
    for named in (
        "02 missing",
        "03 failed: HTTP 403",
        "08 failed: no answer",
        "10 failed: a web page",
        "11 failed",
        "12 loaded: no index file (HTTP 503)",
    ):
        assert f"2024-07-{named}" in result.stderr
    assert value(home, "select count(*) from source_files where kind = 'fo'") == 10

    nse.faults, nse.requests[:] = {}, []
    assert nsevol(home, *JULY, env=nse.env).returncode == 0
    bhavcopies = [
        path
        for path in nse.requests
        if path.startswith(("/content/fo", "/content/hist", "/content/cm", "/content/indices/ind_close"))
    ]
    assert sorted(bhavcopies) == sorted([*map(fo, (2, 3, 8, 10, 11)), path_of("index", "2024-07-12")])
    assert_same_tables(home, july_home)

    nse.requests[:], published = [], home.warehouse.stat().st_ino
    assert nsevol(home, *JULY, env=nse.env).returncode == 0
    assert (nse.requests, home.warehouse.stat().st_ino) == ([], published)


def test_being_blocked_stops_early_and_explains_import(nse, tmp_path):
    nse.every_reply = 403
    result = nsevol(tmp_path, "backfill", "2023-01-02", "2023-03-31", env=nse.env)
    assert (result.returncode, len(nse.requests)) == (1, 5)
    assert "nsevol import" in result.stderr


@pytest.mark.slow
def test_downloads_alone_fill_every_table_and_pick_up_a_weekend_session(nse, tmp_path):
    nse.folder, home = tmp_path / "archive", Home(tmp_path / "home")
    write_market(simulate_market(days=36, symbols=3, first_day=date(2025, 1, 1)), nse.folder)
    meetings = "COMPANY NAME SYMBOL : BM DATE : BM PURPOSE\nAlpha ALPHA : 11-FEB-2025 : Financial Results\n"
    nse.faults = {
        daily_addresses("notices", date(2025, 1, 6))[0].path: [
            zipped({"bm060125.txt": meetings, "readme.txt": "hello"})
        ],
        "/content/equities/symbolchange.csv": [SAMPLES["symbol_changes"].encode()],
        "/api/corporates-corporateActions": [
            json.dumps(
                [{"symbol": "ALPHA", "series": "EQ", "subject": "Dividend Rs 3", "exDate": "10-Jan-2025"}]
            ).encode()
        ],
        "/api/event-calendar": [403],
        "/content/indices/ind_nifty50list.csv": [b"Company Name,Industry,Symbol\nAlpha,Power,ALPHA\n"],
    }
    result = nsevol(home, "backfill", "2025-01-01", "2025-02-18", env=nse.env)
    assert result.returncode == 0
    assert "Optional feed event-calendar" in result.stderr
    assert value(home, "select status from trading_days where trade_date = '2025-02-01'") == "loaded"
    assert rows(home, "select distinct source from rates") == [("rate_index",)]
    assert value(home, "select max(abs(rate - ?)) from rates where trade_date > '2025-01-20'", RATE) < 1e-4
    assert value(home, "select min(trade_date) from signals where next_earnings_date is not null") == date(2025, 1, 6)
    empty = {name for name in declared_tables() if "." not in name and not value(home, f"select count(*) from {name}")}
    not_served = {"lot_sizes", "ban_list", "participant_open_interest", "exposure_margins"}
    empty.discard("unusual_options")  # Nothing unusual happens in this market.
    assert empty <= {
        "set_aside_rows",
        "data_warnings",
        "signal_scorecard",
        "metric_files",
        *not_served,
    }  # The scorecard needs 60 days.


@pytest.mark.slow
def test_run_takes_one_day_and_force_fetches_its_correction(nse, tmp_path):
    home = Home(tmp_path)
    assert nsevol(home, "run", "2024-07-09", env=nse.env).returncode == 0
    archive = zipfile.ZipFile(io.BytesIO(nse.content(fo(9))))
    nse.faults[fo(9)] = [zipped({"fo.csv": archive.read(archive.namelist()[0]).replace(b",F1,25,", b",F1,50,")})]
    assert nsevol(home, "run", "2024-07-09", "--force", env=nse.env).returncode == 0
    assert rows(home, "select distinct lot_size from options where symbol = 'NIFTY'") == [(50,)]


def test_an_evening_run_starts_at_the_first_day_still_lacking(july_2024, tmp_path):
    home = Home(tmp_path)
    assert first_day_due(home, date(2024, 7, 23)) == date(2024, 7, 16)
    build(home, *(path for path in (july_2024 / "content").rglob("*.*") if path.name != "ind_close_all_19072024.csv"))
    assert first_day_due(home, date(2024, 7, 23)) == date(2024, 7, 19)
    assert first_day_due(home, date(2024, 9, 2)) == date(2024, 7, 23)


def test_notices_that_come_out_after_the_bhavcopies_are_asked_for_again(nse, july_home, tmp_path, monkeypatch):
    home, day = Home(shutil.copytree(july_home.root, tmp_path / "home")), date(2024, 7, 22)

    def evening_run(today):
        monkeypatch.setattr(downloads, "today", lambda: today)
        with open_warehouse(home) as warehouse:
            downloads.download_days(warehouse, Nse(**nse.settings), day, day, {})
        return first_day_due(build(home), today)

    assert evening_run(day) == day
    assert evening_run(date(2024, 7, 23)) == date(2024, 7, 23)  # Once the day is over, a 404 is final.
    assert nse.requests.count(path_of("notices", "2024-07-22")) == 2


@pytest.mark.slow
def test_a_partial_day_is_named_and_its_bhavcopy_fetched_with_the_optional_feeds(nse, july_2024, tmp_path):
    history = SAMPLES["fo_nsepy"].replace("2025-03-14,ACME,2025-03-27", "2024-07-16,NIFTY,2024-07-25")
    home = build(tmp_path / "home", write(tmp_path, "history.csv", history))
    assert "1 partial day, 2024-07-16" in nsevol(home, "status").stdout
    assert first_day_due(home, date(2024, 9, 2)) == date(2024, 7, 16)
    nse.faults = {
        path_of("bans", "2024-07-18"): [b"Securities in Ban For Trade Date 18-JUL-2024:\n1,ALPHA\n"],  # after a holiday
        path_of("vols", "2024-07-16"): [f"{FOVOLT_HEADER}\n16-Jul-24,ALPHA,1,0.04,0.76\n".encode()],
        "/archives/exp_lim/ael_16072024.csv": [SAMPLES["exposure_list"].replace("14-Mar-2025", "16-Jul-2024").encode()],
        path_of("participants", "2024-07-16"): [
            SAMPLES["participant_oi"].replace("Mar 14, 2025", "Jul 16, 2024").encode()
        ],
    }
    assert nsevol(home, "run", "2024-07-16", env=nse.env).returncode == 0
    assert rows(home, "select is_partial, detail from trading_days") == [(False, None)]
    assert rows(home, "select symbol from signals where is_banned") == [("ALPHA",)]
    assert value(home, "select count(*) from participant_open_interest") == 4
    assert value(home, "select exposure from exposure_margins where symbol = 'ACME'") == 0.185
    assert rows(home, "select symbol from underlying_risk where margin_vol_source = 'nse'") == [("ALPHA",)]


def fetch(home, nse, first, last):
    with open_warehouse(home) as warehouse:
        stopped = download_days(warehouse, Nse(**nse.settings), first, last, {})
    build(home, up_to="trading_days")
    return stopped


def test_a_damaged_download_is_fetched_again(nse, tmp_path):
    home = Home(tmp_path)
    fetch(home, nse, date(2024, 7, 1), date(2024, 7, 1))
    kept = next(home.raw.rglob("fo01*"))
    kept.write_bytes(b"PK")
    fetch(home, nse, date(2024, 7, 1), date(2024, 7, 1))
    assert (kept.read_bytes(), survey(home).damaged) == (nse.content(path_of("fo", "2024-07-01")), [])


@pytest.mark.parametrize("reply", [b"{}", b" ", b'{"error": "blocked"}'])
def test_an_empty_reply_from_the_site_is_asked_for_again(reply, nse, tmp_path):
    nse.faults = {"/api/event-calendar": [reply]}
    for _ in range(3):
        fetch(Home(tmp_path), nse, date(2024, 7, 1), date(2024, 7, 1))
    assert sum("event-calendar" in path for path in nse.requests) == 2


def test_a_range_of_nothing_but_404s_is_a_failure_and_asks_for_no_file_before_its_time(nse, tmp_path):
    assert "archive_url" in fetch(Home(tmp_path), nse, date(2004, 3, 8), date(2004, 3, 10))
    assert all("/historical/" in path for path in nse.requests)
    assert daily_addresses("notices", date(2009, 12, 31)) == [] != daily_addresses("notices", date(2010, 1, 4))


def test_a_weekend_on_which_shares_traded_is_asked_for_again(nse, july_2024, tmp_path):
    home, cash = Home(tmp_path / "home"), tmp_path / "cash.csv"
    fetch(home, nse, date(2024, 7, 6), date(2024, 7, 6))
    header = "SYMBOL,SERIES,OPEN,HIGH,LOW,CLOSE,PREVCLOSE,TOTTRDQTY,TIMESTAMP\n"
    cash.write_text(header + "ACME,EQ,10,11,9,10,10,5,06-JUL-2024\n")
    fetch(build(home, cash, up_to="trading_days"), nse, date(2024, 7, 6), date(2024, 7, 6))
    assert nse.requests.count(path_of("fo", "2024-07-06")) == 2
