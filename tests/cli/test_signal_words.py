"""People are told what Recommended means wherever they read it, and programs get the stored word alone."""

import os

import openpyxl
import pytest
from typer.testing import CliRunner

from nsevol.cli import app
from nsevol.cli.output import Output
from pipelines.alerts.sections import sections_of
from pipelines.common.settings import Notify, Settings
from pipelines.queries.loaded_days import latest_day
from pipelines.warehouse.connection import open_published

MEANING = "Recommended means that 3 of 3 tests are passed. It is not advice."


@pytest.fixture
def run(market_home):
    return lambda *words: CliRunner().invoke(app, [*words, "--home", str(market_home.root)], catch_exceptions=False)


def test_a_pipe_a_screen_a_query_and_the_help_say_it(run, monkeypatch):
    assert MEANING in run("signals").stdout.splitlines()[0]
    assert MEANING in run("signals", "--help").stdout
    assert MEANING in run("sql", "select distinct recommendation from signals").stderr
    monkeypatch.setattr(Output, "screen", os.terminal_size((80, 24)))
    assert run("signals").stdout.splitlines()[1] == MEANING


@pytest.mark.parametrize("format", ["csv", "json"])
def test_a_program_gets_the_stored_word_alone(run, format):
    assert "of 3" not in run("signals", "--format", format).output


def test_a_workbook_says_it_in_a_note_and_keeps_its_cells(run, tmp_path):
    run("signals", "--output", str(tmp_path / "signals.xlsx"))
    columns = openpyxl.load_workbook(tmp_path / "signals.xlsx").active.columns
    [(header, *cells)] = [column for column in columns if column[0].value == "recommendation"]
    assert header.comment.text == MEANING
    assert {cell.value for cell in cells} <= {"Recommended", "Consider", "Avoid"}


def test_the_digest_says_it(market_home):
    with open_published(market_home) as connection:
        [digest] = sections_of(connection, market_home, Settings(notify=Notify(digest=True)), latest_day(connection))
    assert MEANING in str(digest)


def test_a_history_a_strategy_and_a_backtests_groups_say_it(run):
    assert MEANING in run("history", "NIFTY").stdout
    assert "of 3 tests)" in run("strategy", "NIFTY", "+CE").stdout
    assert "of 3 tests)" in run("backtest", "NIFTY", "+CE", "--days", "5", "--by", "recommendation").stdout
