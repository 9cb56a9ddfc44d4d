"""`status --check`, and the fields of the status as JSON."""

import errno
import json
import os
import shutil
from datetime import datetime

import duckdb
import pytest
from typer.testing import CliRunner

from nsevol.cli import app
from pipelines.common.home import Home
from pipelines.run import days_due
from pipelines.run.last_run import watched_run
from pipelines.warehouse.lock import run_lock
from tests.support.homes import build, frozen_home
from tests.support.processes import killed_after, nsevol


@pytest.fixture
def home(july_home, tmp_path, set_clock):
    """Loaded up to Monday 22 July 2024, and not marked as simulated."""
    home = Home(shutil.copytree(july_home.root, tmp_path / "home"))
    home.simulated_marker.unlink(missing_ok=True)
    set_clock("2024-07-23 12:00")
    return home


@pytest.fixture
def set_clock(monkeypatch):
    def set_to(time_in_india):
        class Clock(datetime):
            @classmethod
            def now(cls, zone):
                return datetime.fromisoformat(time_in_india + "+05:30").astimezone(zone)

        monkeypatch.setattr(days_due, "datetime", Clock)

    return set_to


def status(home, *words):
    return CliRunner().invoke(app, ["status", *words, "--home", str(home.root)], catch_exceptions=False)


def problems(home):
    result = status(home, "--check", "--format", "json")
    codes = {row["code"] for row in json.loads(result.stdout) if row["is_problem"]}
    assert result.exit_code == bool(codes)
    return codes


def edit(home, statements):
    home.warehouse.chmod(0o644)
    with duckdb.connect(home.warehouse) as connection:
        connection.execute(statements)


def test_a_home_is_behind_only_once_a_trading_day_is_due(home, set_clock):
    edit(home, "insert into trading_days values ('2024-07-23', 'missing', 'not out yet', false)")
    set_clock("2024-07-23 23:29")
    assert status(home, "--check").stdout == "OK: loaded 2024-07-01 to 2024-07-22\n"
    set_clock("2024-07-23 23:30")
    assert problems(home) == {"behind", "missing_days"}

    set_clock("2024-07-28 23:59")  # a Sunday
    rows = {row["code"]: row for row in json.loads(status(home, "--format", "json").stdout)}
    assert (rows["behind"]["count"], rows["behind"]["last_date"], rows["loaded"]["count"]) == (4, "2024-07-26", 15)
    assert (rows["loaded"]["section"], rows["loaded"]["detail"]) == ("Loaded", "2024-07-01 to 2024-07-22")


def test_a_refused_download_on_a_holiday_is_no_problem(home, set_clock):
    edit(home, "delete from trading_days where trade_date > '2024-07-17'")
    edit(home, "update trading_days set status = 'failed', detail = 'refused' where trade_date = '2024-07-17'")
    set_clock("2024-07-17 23:59")
    assert problems(home) == set()
    edit(home, "update trading_days set status = 'failed', detail = 'refused' where trade_date = '2024-07-10'")
    assert problems(home) == {"failed_days"}


def test_each_kind_of_damage_has_a_line(home):
    home.metrics.mkdir()
    (home.metrics / "typo.sql").write_text("selec 1")
    edit(build(home), "insert into data_warnings values ('2024-07-10', 'not_computed', 'NIFTY', 'signals failed')")
    first, second, *_ = (path for path in home.raw.iterdir() if path.is_dir())
    shutil.rmtree(first)
    next(path for path in second.iterdir() if path.suffix != ".json").unlink()
    home.last_error.write_text("signals could not be computed")
    home.settings.write_text("[calendar")
    assert problems(home) == {"metrics", "not_computed", "lost_files", "damaged_files", "failed_run", "settings"}
    assert len(status(home, "--check").stdout.splitlines()) == 6


@pytest.mark.parametrize("harm", ["absent", "no database", "overwritten within"])
def test_a_warehouse_that_cannot_be_read_fails_the_check(home, harm):
    assert problems(home) == set()
    content = home.warehouse.read_bytes()
    home.warehouse.unlink()
    half = len(content) // 2
    if harm != "absent":
        home.warehouse.write_bytes(b"text" if harm == "no database" else content[:half] + b"x" * half)
    assert problems(home) == {"unreadable_warehouse"}
    assert "--rebuild" in status(home, "--check").stdout


def test_the_check_does_not_wait_for_a_run(copied_home):
    copied_home.simulated_marker.touch()  # so that it is not behind the real clock
    with run_lock(copied_home):
        copied_home.draft.touch()
        result = nsevol(copied_home, "status", "--check")
    assert (result.returncode, result.stdout[:3]) == (0, "OK:")


def test_a_home_of_the_first_format_can_be_checked(tmp_path):
    assert problems(frozen_home(1, tmp_path)) <= {"behind", "missing_days"}


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), "disk is full"),
        (MemoryError(), "ran out of memory"),
        (KeyboardInterrupt(), "stopped by Ctrl-C"),
        (ZeroDivisionError("planted"), "ZeroDivisionError: planted"),
    ],
)
def test_a_failed_run_shows_with_its_cause_until_one_succeeds(home, error, cause, monkeypatch):
    def fail(*_):
        raise error

    with monkeypatch.context() as patch, pytest.raises(type(error)):
        patch.setattr("pipelines.run.build.update_catalog", fail)
        build(home)
    assert problems(home) == {"failed_run"} and cause in status(home, "--check").stdout
    assert problems(build(home)) == set()


def test_a_mistake_in_the_settings_shows_even_if_only_the_run_could_see_it(home):
    assert nsevol(home, "run", "--offline", env={"NSEVOL_MODEL__SMILES": "svi"}).returncode == 2
    assert problems(home) == {"failed_run"} and "model.smiles" in status(home, "--check").stdout
    home.last_error.unlink()
    home.settings.write_text("[costs]\ncomission_rate = 0\n")
    assert problems(home) == {"settings"}


@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
def test_a_run_that_was_killed_shows_and_one_under_way_does_not(home):
    assert killed_after(60, home, "run", "--offline", crash_point=("nsevol.cli.actions.run", "prepare_home", 1)) < 0
    assert problems(home) == {"killed_run"}
    with watched_run(home):
        assert problems(home) == set()


def test_a_run_that_published_the_rest_shows_what_failed(home, nse):
    nse.every_reply = 403
    assert nsevol(home, "run", "2024-07-23", env=nse.env).returncode == 1
    assert problems(home) == {"failed_run"} and "HTTP 403" in status(home).stdout


def test_a_disk_with_no_room_for_the_cause_is_called_full(home):
    home.last_error.write_bytes(b"")
    assert "disk is full" in status(home, "--check").stdout


def test_equal_counts_are_listed_by_name(home):
    edit(
        home,
        """create temp table one_file as from staging.parts limit 1;
           delete from staging.parts;
           insert into staging.parts
           select one_file.* replace (kinds.name as kind)
           from one_file, unnest(['results', 'fo', 'rates', 'actions', 'fo', 'cash']) as kinds(name);
           delete from trading_days;
           insert into trading_days values
               ('2024-07-01', 'missing', null, false), ('2024-07-02', 'loaded', null, true),
               ('2024-07-03', 'loaded', null, false), ('2024-07-04', 'closed', null, false)""",
    )
    lines = status(home).stdout.splitlines()
    assert "  Days:   1 closed, 1 loaded, 1 loaded in part, 1 missing" in lines
    assert "  Files:  2 fo, 1 actions, 1 cash, 1 rates, 1 results" in lines
