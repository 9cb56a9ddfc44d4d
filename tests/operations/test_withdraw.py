"""`import --withdraw`, which of two versions of a file wins, and what a run says of the past rows that it changes."""

import os
import shutil
from datetime import date

import pytest

from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.settings import Nse, load_settings
from pipelines.engine.changes import Span
from pipelines.run.missing import files_to_fetch
from pipelines.sources.raw_inventory import survey
from pipelines.sources.withdrawn import file_meant, withdraw, withdrawn_files
from pipelines.stages.files.downloads import download_days
from pipelines.warehouse.store import open_warehouse
from tests.support.homes import assert_same_tables, build, rows, value
from tests.support.nse_server import path_of
from tests.support.processes import nsevol
from tests.support.samples import UDIFF_HEADER, udiff_row, write

RATES = "date,rate\n2024-07-15,9\n"


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr("pipelines.sources.inbox.QUIET_SECONDS", 0)


@pytest.fixture
def home(july_home, tmp_path):
    return Home(shutil.copytree(july_home.root, tmp_path / "home"))


def take_out(home, name):
    return withdraw(home, file_meant(home, survey(home).files, name))


def test_a_withdrawn_file_leaves_the_warehouse_as_if_it_had_never_come(home, july_home, tmp_path, capsys):
    build(home, write(tmp_path, "rates.csv", RATES))
    said = capsys.readouterr().err
    assert "Past rows have changed, because 1 file was loaded (rates.csv)." in said
    assert "options" in next(line for line in said.splitlines() if line.startswith("  from 2024-07-"))
    done = nsevol(home, "import", "--withdraw", "rates.csv")
    assert (done.returncode, "1 file was taken out (rates.csv)" in done.stderr) == (0, True)
    assert "left raw/" not in done.stderr
    assert_same_tables(home, july_home)
    assert [file.path.read_text() for file in withdrawn_files(home)] == [RATES]
    assert "Withdrawn" in nsevol(home, "status").stdout


def test_an_ordinary_evening_changes_no_past_row(july_2024, tmp_path, capsys):
    files = sorted((july_2024 / "content").rglob("*.*"))
    last = [path for path in files if "20240722" in path.name or "22072024" in path.name]
    build(tmp_path, *(path for path in files if path not in last))
    build(tmp_path, *last)
    assert len(last) == 3 and "Past rows" not in capsys.readouterr().err


def test_it_comes_back_only_when_it_is_named(tmp_path):
    file = write(tmp_path / "files", "rates.csv", RATES)
    home = Home(build(tmp_path / "home", file).root)
    take_out(home, "rates.csv")
    write(home.inbox, "under another name.csv", RATES)
    assert rows(build(home, file.parent), "from rate_quotes") == []
    assert len(rows(build(home, file), "from rate_quotes")) == 1 and withdrawn_files(home) == []


def test_no_run_fetches_it_again_unless_forced(home, nse):
    day, path = date(2024, 7, 16), path_of("fo", "2024-07-16")
    take_out(home, path.rpartition("/")[2])
    build(home)
    assert "fo" not in [file.kind for file in files_to_fetch(home, load_settings(home), Span(day, day))]
    for force, requests in ((False, 0), (True, 1)):
        with open_warehouse(home) as warehouse:
            download_days(warehouse, Nse(**nse.settings, optional_feeds=False), day, day, {}, force=force)
        assert (nse.requests.count(path), len(withdrawn_files(home))) == (requests, 1 - requests)


def test_a_name_that_is_unknown_or_means_two_files_is_refused(tmp_path):
    first, second = (write(tmp_path / rate, "rates.csv", RATES.replace(",9", f",{rate}")) for rate in "78")
    home = build(tmp_path / "home", first, second, up_to="source_files")
    with pytest.raises(UsageError, match="no such file"):
        take_out(home, "other.csv")
    with pytest.raises(UsageError, match="2 such files") as refusal:
        take_out(home, "rates.csv")
    take_out(home, str(refusal.value).splitlines()[1].split(",")[0].strip())
    assert len(survey(home).files) == 1


@pytest.mark.parametrize("later", [1001, 1002])
def test_of_two_versions_in_an_inbox_the_later_wins(later, tmp_path):
    home = Home(tmp_path)
    for close in (1001, 1002):
        file = write(home.inbox, f"fo ({close}).csv", UDIFF_HEADER + udiff_row(close=close))
        os.utime(file, (1e9 + 60 * (close == later),) * 2)
    assert value(build(home), "select close from futures") == later
