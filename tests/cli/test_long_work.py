import itertools
import logging
import os
import subprocess
import sys
from types import SimpleNamespace

from typer.testing import CliRunner

from analytics.numerics import progress
from nsevol.cli import app
from pipelines.orchestration.run_log import logging_to
from tests.support.homes import build, rows
from tests.support.samples import SAMPLES, write

OPTION = ["price", "--spot", "100", "--strike", "100", "--days", "30", "--vol", "20%", "--method", "simulation"]


def compiling_said_by(arguments, cache):
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run([sys.executable, *arguments], env=env, capture_output=True, text=True, check=True)
    return done.stderr.count("Compiling kernels")


def test_a_command_says_once_that_it_compiles_and_not_when_the_code_is_kept(tmp_path):
    assert [compiling_said_by(["-m", "nsevol", *OPTION], tmp_path) for _ in range(2)] == [1, 0]


def test_python_is_told_too_without_setting_up_logging(tmp_path):
    assert compiling_said_by(["-c", "import nsevol; nsevol.ewma_vol([0.01, -0.02])"], tmp_path) == 1


def test_a_long_or_a_later_compilation_is_said_again_and_reaches_dagsters_log(monkeypatch):
    seconds = iter([0, 4, 9, 11, 12, 3600])
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(seconds)))
    listener = progress._Compiling()
    ours = SimpleNamespace(data={"dispatcher": SimpleNamespace(py_func=progress.with_progress)})
    the_users_own = SimpleNamespace(data={"dispatcher": SimpleNamespace(py_func=compiling_said_by)})
    said = []
    with logging_to(SimpleNamespace(log=lambda level, message: said.append(message.split()[0]))):
        for started in [the_users_own, *[ours] * 6]:
            listener.on_start(started)
    assert said == ["Compiling", "More", "More"]  # at 0, 11 and 3,600 seconds


def test_a_run_on_a_short_history_calls_no_kernel_that_needs_a_long_one(tmp_path, monkeypatch):
    for kernel in ("garch._fit_windows", "garch._ewma_windows", "risk._window_sums", "quantiles._slide"):
        monkeypatch.setattr(f"analytics.series.{kernel}", None)
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", SAMPLES["fo_udiff"]))
    assert rows(home, "select status from underlying_risk") == [("too_few_days",)]


def test_the_time_to_go_is_in_proportion(monkeypatch, caplog):
    clock = itertools.count(0, 60)
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    monkeypatch.setattr(logging.getLogger("analytics"), "propagate", True)
    with caplog.at_level(logging.INFO, "analytics"):
        assert list(progress.with_progress("abcde", "Work")) == list("abcde")
    assert caplog.messages[0] == "Work: 20% done, and about 4 minutes to go."


def test_a_simulation_of_hours_is_refused():
    result = CliRunner().invoke(app, [*OPTION, "--exotic", "lookback", "--paths", "100000000", "--steps", "1000"])
    assert "100,000,000,000 steps" in str(result.exception)
