"""An evening without NSE: `missing`, the inbox and its sensor."""

import html
import json
import re
import shlex
import shutil
from contextlib import chdir
from datetime import date
from types import SimpleNamespace

import dagster as dg
import pytest
from typer.testing import CliRunner

from nsevol.cli import app
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.settings import Inbox, Nse, load_settings
from pipelines.definitions import defs
from pipelines.sources import inbox
from pipelines.stages.files.downloads import download_days
from pipelines.warehouse.lock import run_lock
from pipelines.warehouse.store import open_warehouse
from tests.support.homes import build, frozen_home, rows, value
from tests.support.nse_server import path_of
from tests.support.processes import nsevol
from tests.support.samples import FOVOLT_HEADER, SAMPLES, write, zipped

FO = "BhavCopy_NSE_FO_0_0_0_20240708_F_0000.csv.zip"


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(inbox, "time", SimpleNamespace(time=lambda: 0, sleep=lambda _: None))


@pytest.fixture
def home(tmp_path):
    """It watches the folder `downloads` beside it."""
    (tmp_path / "downloads").mkdir()
    home = Home(tmp_path / "my home")
    home.inbox.mkdir(parents=True)
    home.settings.write_text(f"[inbox]\nfolders = [{json.dumps(str(tmp_path / 'downloads'))}]\n")
    return home


def missing(home, *arguments):
    result = CliRunner().invoke(
        app, ["missing", *arguments, "--format", "json", "--home", str(home.root)], catch_exceptions=False
    )
    assert result.exit_code == 0
    return json.loads(result.stdout)


def advised(message, command):
    """The arguments of a command that the message tells the user to run."""
    return shlex.split(re.search(rf"`nsevol ({command}[^`]*)`", message)[1])


@pytest.mark.slow
def test_the_messages_lead_from_a_blocked_run_to_a_published_day_and_its_alert(nse, hook, home, tmp_path):
    with home.settings.open("a") as settings:
        settings.write(f'[notify]\nurls = ["{hook.url}"]\n[[alerts]]\nname = "Priced"\nwhen = "iv_30 > 0"\n')
    nse.every_reply, days = 403, ("2024-07-11", "2024-07-15")
    blocked = nsevol(home, "backfill", *days, env=nse.env)
    assert (blocked.returncode, hook.messages) == (1, [])
    assert str(home.inbox) in blocked.stderr

    nse.requests.clear()
    with chdir(tmp_path):
        listed = CliRunner().invoke(app, advised(blocked.stderr, "missing"), env=nse.env)
    assert (listed.exit_code, nse.requests) == (0, [])
    page = (tmp_path / "missing.html").read_text(encoding="utf-8")
    for url in re.findall(r'href="([^"]+)"', page):  # as a browser would, which NSE does serve
        if content := nse.content(url.removeprefix(nse.url)):
            (tmp_path / "downloads" / url.rpartition("/")[2].replace(".zip", " (1).zip")).write_bytes(content)
    (home.inbox / "broken.zip").write_bytes(b"PK\x03\x04")

    assert advised(blocked.stderr, "run") == ["run", "--offline", "--home", str(home.root)]
    assert "nsevol run --offline" in html.unescape(page)
    evening = nsevol(home, "run", "--offline", env=nse.env)
    assert (evening.returncode, nse.requests) == (0, [])
    assert f"{home.inbox / 'broken.zip'}: cut off" in evening.stderr
    loaded = rows(home, "select day(trade_date), detail from trading_days where status <> 'closed' order by all")
    assert loaded == [(11, None), (12, None), (15, None)]
    [alert] = hook.messages
    assert (alert["title"], "Priced" in alert["message"]) == ("nsevol, 2024-07-15", True)
    assert "2024-07-15" in home.latest_report.read_text(encoding="utf-8")

    # NSE still refuses the weekends and the optional files, none of which is needed.
    for feed in ("fo", "cash", "index"):
        for day in ("2024-07-16", "2024-07-18", "2024-07-19"):
            (home.inbox / f"{feed} {day}").write_bytes(nse.content(path_of(feed, day)))
    again = nsevol(home, "backfill", "2024-07-11", "2024-07-21", env=nse.env)
    assert (again.returncode, "broken.zip" in again.stderr) == (0, False)
    assert value(home, "select count(*) from trading_days where status in ('failed', 'missing')") == 0


@pytest.mark.slow
def test_a_day_from_the_inbox_is_alerted_though_other_days_are_refused(nse, hook, home):
    with home.settings.open("a") as settings:
        settings.write(f'[notify]\nurls = ["{hook.url}"]\ndigest = true\n')
    (home.inbox / FO).write_bytes(nse.content(path_of("fo", "2024-07-08")))
    nse.every_reply = 403
    result = nsevol(home, "run", env=nse.env)
    assert (result.returncode, "nsevol missing" in result.stderr) == (1, True)
    assert [message["title"] for message in hook.messages] == ["nsevol, 2024-07-08"]
    assert home.latest_report.exists()


def test_missing_lists_what_a_run_then_asks_for(nse, home, monkeypatch):
    for name, setting in nse.env.items():
        monkeypatch.setenv(name, setting)
    write(home.inbox, "fo.zip", nse.content(path_of("fo", "2024-07-16")))
    write(home.inbox, "fo_secban_18072024 (1).csv", "Securities in Ban For Trade Date 18-JUL-2024:\n1,ALPHA\n")
    write(home.inbox, "FOVOLT_16072024(1).csv", f"{FOVOLT_HEADER}\n16-Jul-24,ALPHA,1,0.04,0.76\n")
    meetings = "COMPANY NAME SYMBOL : BM DATE : BM PURPOSE\nAlpha ALPHA : 11-AUG-2024 : Financial Results\n"
    write(home.inbox, "PR160724 (2).zip", zipped({"bm160724.txt": meetings, "readme.txt": "hello"}))
    listed = missing(build(home), "2024-07-16", "2024-07-18")  # The 17th is a holiday.
    kinds = [file["kind"] for file in listed if file["trade_date"] != "2024-07-18"]
    assert kinds == ["cash", "index", "participants", "exposures"]
    with open_warehouse(home) as warehouse:
        download_days(warehouse, Nse(**nse.settings), date(2024, 7, 16), date(2024, 7, 18), {})
    dated = {path for path in nse.requests if re.search(r"\d{6}", path)} - {path_of("fo", "2024-07-17")}
    assert {nse.url + path for path in dated} == {file["url"] for file in listed}
    assert missing(build(home), "2024-07-16", "2024-07-18") == []


def test_missing_follows_the_settings_of_an_empty_home_and_leaves_it_empty(tmp_path):
    home = Home(tmp_path)
    home.settings.write_text(
        '[nse]\narchive_url = "http://127.0.0.1:9/a&b/"\noptional_feeds = false\n'
        "[calendar]\nclosed = [2024-07-05]\nopen = [2024-07-07]\n"
    )
    assert missing(home, "2024-07-05", "2024-07-07") == [
        {"trade_date": "2024-07-07", "kind": feed, "url": "http://127.0.0.1:9/a&b" + path_of(feed, "2024-07-07")}
        for feed in ("fo", "cash", "index")
    ]
    assert list(tmp_path.iterdir()) == [home.settings]
    with pytest.raises(UsageError, match="both FROM and TO"):
        missing(home, "2024-07-05")


def test_without_a_range_missing_has_the_gaps_and_the_days_due(july_2024, tmp_path, monkeypatch):
    monkeypatch.setenv("NSEVOL_NSE__OPTIONAL_FEEDS", "false")
    monkeypatch.setattr("pipelines.run.missing.today", lambda: date(2024, 7, 23))
    home = build(
        tmp_path, *(path for path in (july_2024 / "content").rglob("*.*") if "FO_0_0_0_20240709" not in path.name)
    )
    assert [(file["trade_date"][-2:], file["kind"]) for file in missing(home)] == [
        *[("09", "fo"), ("23", "fo"), ("23", "cash"), ("23", "index")]
    ]


def test_missing_reads_a_home_of_the_first_release(tmp_path):
    home = frozen_home(1, tmp_path)
    home.simulated_marker.unlink(missing_ok=True)
    day = str(value(home, "select max(trade_date) from trading_days where status = 'loaded'"))
    kinds = [file["kind"] for file in missing(home, day, day)]
    assert ("fo" in kinds, "notices" in kinds) == (False, True)


def test_a_shared_folder_gives_only_complete_files_with_the_names_of_market_data(home, tmp_path, monkeypatch):
    folder = tmp_path / "downloads"
    ready = [
        *(FO, FO.replace(".csv", " (1).csv"), FO.replace(".zip", "(2).zip"), "fo05JUL2024bhav-2.csv"),
        *("BhavCopy_BSE_FO_0_0_0_20240708_F_0000 (1).CSV", "PR080724/Bc080724.csv"),
    ]
    private = ["tradebook.csv", "payslip.pdf", "film.zip.crdownload", f"taxes/{FO}", "PR080724.docx"]
    unfinished = ["FOVOLT_08072024.csv.crdownload", "PR090724.zip.part", "PR100724.zip.download/PR100724.zip"]
    growing, placeholder = "ind_close_all_08072024.csv", "PR090724.zip"
    for name in [*ready, *private, *unfinished, growing, placeholder]:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("" if name == placeholder else "x")
    monkeypatch.setattr(inbox.time, "sleep", lambda _: (folder / growing).write_text("xx"))
    found = inbox.find_arrivals(home, Inbox(folders=(str(folder), "absent")))
    assert set(found.ready) == {folder / name for name in ready}
    assert set(found.unfinished) == {folder / name.split("/")[0] for name in (*unfinished, growing, placeholder)}
    assert found.problems == [
        f"{home.root / 'absent'}: this inbox cannot be read (there is no such folder). "
        "Create it, or correct `folders` under [inbox]."
    ]


def test_a_bad_file_is_named_once_and_looked_at_again_when_it_changes(nse, home, tmp_path, capsys):
    file, whole = tmp_path / "downloads" / FO, nse.content(path_of("fo", "2024-07-08"))
    file.write_bytes(whole[:-900])
    write(home.inbox, "PR080724.zip.crdownload", "x")
    write(home.inbox, "todo.txt", "a note to myself")
    build(home)
    said = capsys.readouterr().err
    assert all(words in said for words in (f"{file}: cut off", "still being downloaded", "todo.txt: skipped"))
    build(home)
    assert capsys.readouterr().err == ""
    file.write_bytes(whole)
    assert value(build(home), "select max(trade_date) from options") == date(2024, 7, 8)
    assert file.read_bytes() == whole


def test_a_file_that_vanishes_during_the_import_costs_no_other(home, monkeypatch, capsys):
    gone = write(home.inbox, "a.csv", "x")
    write(home.inbox, "symbolchange.csv", SAMPLES["symbol_changes"])
    copy = shutil.copyfile
    monkeypatch.setattr(shutil, "copyfile", lambda *paths: gone.unlink(missing_ok=True) or copy(*paths))
    assert rows(build(home), "select name from source_files") == [("symbolchange.csv",)]
    assert f"{gone}: cannot be read" in capsys.readouterr().err


def test_the_sensor_starts_one_offline_run_for_new_files(nse, home, monkeypatch):
    for name, setting in (nse.env | {"NSEVOL_HOME": str(home.root)}).items():
        monkeypatch.setenv(name, setting)
    sensor = defs.resolve_sensor_def("inbox")
    assert "Nothing is new" in sensor(dg.build_sensor_context()).skip_message
    write(home.inbox, FO, nse.content(path_of("fo", "2024-07-08")))
    with run_lock(home):
        assert "under way" in sensor(dg.build_sensor_context()).skip_message
    [request] = sensor.evaluate_tick(dg.build_sensor_context(definitions=defs)).run_requests
    assert request.run_key == sensor(dg.build_sensor_context()).run_key
    assert defs.resolve_job_def("daily").execute_in_process(request.run_config, tags=request.tags).success
    assert (value(home, "select max(trade_date) from options"), nse.requests) == (date(2024, 7, 8), [])
    assert home.latest_report.exists()
    assert "Nothing is new" in sensor(dg.build_sensor_context()).skip_message


def test_the_environment_can_name_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("NSEVOL_INBOX__FOLDERS", '["~/My Downloads", "b"]')
    home = Home(tmp_path)
    assert inbox.shared_folders(home, load_settings(home).inbox) == [tmp_path.home() / "My Downloads", tmp_path / "b"]
