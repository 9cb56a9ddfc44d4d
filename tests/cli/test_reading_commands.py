"""What is typed to the commands that read, and what they show and write."""

import json
import os
import subprocess
import sys
from datetime import date
from importlib.metadata import version

import duckdb
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from nsevol.cli import app
from nsevol.cli.output import Output
from pipelines.common.errors import NsevolError, UsageError
from pipelines.display.figures import rupees
from pipelines.market.calendar import today
from pipelines.queries.input_parsing import as_amount, as_date
from tests.support.processes import NSEVOL, finish, start


@pytest.fixture
def run(market_home):
    return lambda *words: CliRunner().invoke(app, [*words, "--home", str(market_home.root)], catch_exceptions=False)


@pytest.fixture
def screen(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    return lambda columns, lines: monkeypatch.setattr(Output, "screen", os.terminal_size((columns, lines)))


@given(st.dates(date(2001, 1, 1), date(2060, 1, 1)), st.sampled_from(["%Y-%m-%d", "%d-%m-%Y", "%d-%b-%Y", "%d-%b-%y"]))
def test_a_date_is_read_as_it_is_written_in_india(day, style):
    assert as_date(day.strftime(style)) == day


def test_today_is_a_date_and_a_month_first_is_not():
    assert as_date("today") == today()
    with pytest.raises(UsageError):
        as_date("03-27-2026")


@pytest.mark.parametrize(("typed", "amount"), [("25L", 25e5), ("1.5Cr", 1.5e7), ("₹25,00,000", 25e5), ("5e6", 5e6)])
def test_an_amount_is_read(typed, amount):
    assert as_amount(typed) == amount


@pytest.mark.parametrize("typed", ["2,5L", "25M", "-5L", "nan", ""])
def test_a_doubtful_amount_is_refused(typed):
    with pytest.raises(UsageError):
        as_amount(typed)


def test_rupees_are_grouped_in_lakhs_and_crores():
    shown = [rupees(amount) for amount in (999, 100_000, -12_345_678, -0.2)]
    assert shown == ["₹999", "₹1,00,000", "-₹1,23,45,678", "₹0"]


def test_the_version_is_printed():
    assert version("nsevol") in CliRunner().invoke(app, ["--version"]).stdout


def test_an_unlikely_rate_is_questioned(run):
    option = ["price", "--spot", "100", "--strike", "100", "--days", "30", "--vol", "20%", "--rate"]
    assert "--rate" in run(*option, "-0.62").stderr
    assert run(*option, "0.062").stderr == ""


@pytest.mark.parametrize("words", [["signals"], ["chain", "NIFTY"], ["strategy", "NIFTY", "straddle"]])
def test_date_format_and_output_are_alike_on_each_command(run, words, tmp_path):
    printed = run(*words, "--date", "10-03-2025", "--format", "json").stdout
    run(*words, "--date", "10-Mar-2025", "--output", str(tmp_path / "out.json"))
    assert json.loads((tmp_path / "out.json").read_text()) == json.loads(printed)
    assert "2025-03-10" in printed


@pytest.mark.parametrize("words", [["signals"], ["chain", "NIFTY"]])
def test_it_fits_80_by_24(run, screen, words):
    screen(80, 24)
    lines = run(*words).stdout.splitlines()
    assert 8 < len(lines) < 24
    assert max(map(len, lines)) <= 80


def test_a_chain_marks_each_price_that_is_not_a_trusted_close(copied_home):
    copied_home.warehouse.chmod(0o644)
    with duckdb.connect(copied_home.warehouse) as connection:
        connection.execute(
            """update options set close = 77.75, fair_price = null, fair_price_source = 'none', volume = 5
               where option_type = 'CE';
               update options set fair_price = 11.25, fair_price_source = 'smile', volume = 0
               where option_type = 'PE'"""
        )
    shown = CliRunner().invoke(app, ["chain", "NIFTY", "--strikes", "1", "--home", str(copied_home.root)]).stdout
    assert (shown.count("77.75?"), shown.count("11.25~")) == (3, 3)


def test_a_short_screen_shows_the_best_signals_and_a_pipe_gets_all(run, screen):
    piped = run("signals").stdout
    screen(80, 11)
    shown = run("signals").stdout
    assert "sell vol" in shown
    assert "--all" in shown
    assert "--all" not in piped
    assert "_" not in piped
    assert piped.splitlines()[3].split()[0] == shown.splitlines()[4].split()[0]


def test_a_narrow_screen_breaks_no_number(run, screen):
    screen(30, 24)
    numbers = [str(123_456_789_012 + each) for each in range(6)]
    shown = run("sql", f"select {', '.join(f'{each} as n{place}' for place, each in enumerate(numbers))}").stdout
    assert all(each in shown.replace(",", "") for each in numbers)


def test_a_workbook_keeps_text_as_text(run, tmp_path):
    query = "select '=1+1' as formula, '007' as code, 1.5 as number, date '2026-03-27' as day"
    run("sql", query, "--output", str(tmp_path / "out.xlsx"))
    formula, code, number, day = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert (formula.value, formula.data_type, code.value, number.value) == ("=1+1", "s", "007", 1.5)
    assert day.value.date() == date(2026, 3, 27)


@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("out.xls", "select 1"),
        ("out.xlsx", "select repeat('x', 40000)"),
        ("out.csv", "select if(range < 400000, range, error('late')) from range(500000)"),
    ],
)
def test_a_refused_or_failed_output_leaves_the_old_file_whole(run, tmp_path, name, query):
    (tmp_path / name).write_text("kept")
    with pytest.raises(NsevolError):
        run("sql", query, "--output", str(tmp_path / name))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_csv_passes_no_escape_to_a_terminal(market_home):
    pty = pytest.importorskip("pty", reason="Windows has no pseudo-terminals")
    screen, terminal = pty.openpty()
    query = "select chr(27) || ']0;title' || chr(7) as text"
    subprocess.run([*NSEVOL, "sql", query, "--format", "csv", "--home", market_home.root], stdout=terminal, check=True)
    shown = os.read(screen, 1000)
    assert b"]0;title" in shown and b"\x1b" not in shown


def test_a_pipe_gets_utf_8_whatever_the_code_page(market_home):
    done = finish(start(market_home, "sql", "select '₹' as sign", env={"PYTHONIOENCODING": "cp1252"}))
    assert "₹" in done.stdout


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_person_is_told_that_a_file_was_written(is_terminal, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    Output("csv", tmp_path / "out.csv").write_bytes(b"a")
    assert ("Wrote" in capsys.readouterr().err) == is_terminal
