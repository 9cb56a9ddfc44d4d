import itertools
import logging
import os
import subprocess
import sys

from typer.testing import CliRunner

from analytics.numerics import progress
from nsevol.cli import app

OPTION = ["price", "--spot", "100", "--strike", "100", "--days", "30", "--vol", "20%", "--method", "simulation"]


def test_compiling_is_said_once_and_not_when_the_code_is_kept(tmp_path):
    def said():
        command, env = [sys.executable, "-m", "nsevol", *OPTION], os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run(command, env=env, capture_output=True, text=True, check=True).stderr.count("Compiling")

    assert (said(), said()) == (1, 0)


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
