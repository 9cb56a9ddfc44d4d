"""A run with nothing new ends without Dagster. Anything at all that is new gets the whole run."""

import shutil
from datetime import date

import pytest

from nsevol.cli.actions.run import run_days
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.engine.changes import Span
from pipelines.orchestration import launch
from pipelines.report.origins import mark_report_current
from pipelines.run import idle
from pipelines.run.build import build
from tests.support.nse_server import path_of
from tests.support.samples import write

LOADED, AWAITED = date(2024, 7, 22), date(2024, 7, 23)


@pytest.fixture
def home(july_home, tmp_path):
    return with_report(Home(shutil.copytree(july_home.root, tmp_path / "home")))


@pytest.fixture
def is_idle(home, monkeypatch):
    jobs = []
    monkeypatch.setattr(launch, "prepare_job", lambda home: home)
    monkeypatch.setattr(launch, "run_job", lambda *_, **__: jobs.append(True) or [])

    def run(day=LOADED, *, offline=True):
        jobs.clear()
        run_days(home, "run", day, day, offline=offline, force=False)
        return not jobs

    return run


def with_report(home):
    write(home.reports, home.latest_report.name, "")
    mark_report_current(home, load_settings(home))
    return home


CHANGES = {
    "a setting": lambda home: home.settings.write_text("[signals]\niv_rv_threshold = 0.5\n"),
    "a setting of the chains": lambda home: home.settings.write_text("[model]\niv_solver = 'newton'\n"),
    "a setting of the report alone": lambda home: home.settings.write_text("[costs]\ncommission_per_order = 5\n"),
    "a metric": lambda home: write(home.metrics, "mine.sql", "select trade_date, symbol, 1 as one from signals"),
    "a file in the inbox": lambda home: write(home.inbox, "rates.csv", "date,rate\n2024-07-01,7\n"),
    "a file put in raw/": lambda home: write(home.raw, "rates.csv", "date,rate\n2024-07-01,7\n"),
    "a damaged file": lambda home: next(home.raw.rglob("*_FO_*")).write_bytes(b"cut"),
    "a lost report": lambda home: home.latest_report.unlink(),
    "a stopped run's draft": lambda home: shutil.copy(home.warehouse, home.draft),
}


@pytest.mark.parametrize("change", CHANGES)
def test_anything_new_is_left_to_the_whole_run(change, home, is_idle, monkeypatch):
    monkeypatch.setattr("pipelines.sources.inbox.QUIET_SECONDS", 0)
    before = home.warehouse.stat().st_mtime_ns
    assert is_idle()
    CHANGES[change](home)
    assert (is_idle(), home.warehouse.stat().st_mtime_ns) == (False, before)


def test_it_asks_nse_again_for_what_was_absent_and_for_nothing_else(home, is_idle, nse, monkeypatch):
    for name, setting in nse.env.items():
        monkeypatch.setenv(name, setting)
    assert (is_idle(AWAITED, offline=False), nse.requests) == (False, [])

    monkeypatch.setattr("pipelines.stages.files.downloads.today", lambda: AWAITED)
    build(home, load_settings(home), Span(AWAITED, AWAITED), download=True)
    asked, nse.requests = nse.requests, []
    with_report(home)
    assert (is_idle(AWAITED, offline=False), nse.requests) == (True, asked)

    nse.faults, nse.requests = {path_of("fo", str(AWAITED)): [b"<html>"]}, []
    assert (is_idle(AWAITED, offline=False), nse.requests) == (False, asked[:1])


def test_it_sends_an_alert_that_could_not_be_sent_before(home, is_idle, hook):
    home.settings.write_text(f'[notify]\nurls = ["{hook.url}"]\n[[alerts]]\nname = "Priced"\nwhen = "iv_30 > 0"\n')
    for status, sent in ((500, 0), (200, 1), (200, 1)):
        hook.status = status
        assert (is_idle(), len(hook.messages)) == (True, sent)


def test_an_error_in_the_quick_look_is_named_and_the_whole_run_follows(is_idle, monkeypatch, capsys):
    def fail(*_, **__):
        raise ZeroDivisionError("planted")

    monkeypatch.setattr(idle, "build", fail)
    assert not is_idle()
    assert "ZeroDivisionError: planted" in capsys.readouterr().err
