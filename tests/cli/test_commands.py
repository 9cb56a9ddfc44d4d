import csv
import io
import json
import subprocess
import sys
from datetime import date

import pandas as pd
import pytest

import analytics
from pipelines.common.home import Home
from tests.support.homes import rows, value
from tests.support.processes import finish, nsevol, start
from tests.support.samples import SAMPLES, write


def test_help_imports_nothing_heavy():
    probe = "import sys, nsevol.cli; print({'dagster', 'pandas', 'numpy', 'duckdb', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"


@pytest.mark.slow
def test_the_demo_fills_the_ranks_shows_every_recommendation_and_keeps_its_home_to_itself(tmp_path, market_home):
    home = Home(tmp_path / "demo")
    result = nsevol(home, "demo")
    assert result.returncode == 0
    assert all(word in result.stdout for word in ("simulated", "Recommended", "Consider", "Avoid"))
    assert (
        value(
            home, "select count(iv_rank_252) from implied_vol where trade_date = (select max(trade_date) from signals)"
        )
        == 8
    )
    assert "Simulated data" in home.latest_report.read_text(encoding="utf-8")
    roll = json.loads(nsevol(home, "strategy", "ECHO", "covered-call", "--format", "json").stdout)["roll"]
    # The library's measure takes each return for a day's. A vol grows with the root of the returns in a year.
    periods = pd.DataFrame(roll["periods"])
    as_if_daily = analytics.risk_measures(periods.strategy_return, periods.holding_return, 0).tracking_error
    years = (date.fromisoformat(roll["last"]) - date.fromisoformat(roll["first"])).days / 365
    assert (roll["tracking_error"] / as_if_daily) ** 2 * 252 == pytest.approx(len(periods) / years)
    assert nsevol(home, "import", write(tmp_path, "real.csv", SAMPLES["fo_udiff"])).returncode == 2
    assert nsevol(market_home, "demo").returncode == 2


def test_a_mixed_folder_publishes_its_good_files_and_names_the_rest(tmp_path):
    folder, home = tmp_path / "files", Home(tmp_path / "it's a home")
    write(folder, "good.csv", SAMPLES["fo_udiff"])
    write(folder, "[red]cut.csv", SAMPLES["cash_legacy"][:-30])
    write(folder, "notes.txt", "remember the milk")
    result = finish(start(home, "import", folder))
    assert result.returncode == 1
    assert "[red]cut.csv: cut off at line 4" in result.stderr
    assert "notes.txt: skipped" in result.stderr
    assert value(home, "select count(*) from options") == 2
    assert [path.name for path in home.raw.rglob("*.csv")] == ["good.csv"]
    status = nsevol(home, "status").stdout
    assert all(text in status for text in ("1 loaded", "[red]cut.csv", "default_rate", "no cash file"))


def test_signals_are_ranked_and_a_closed_day_names_its_neighbours(market_home):
    lines = nsevol(market_home, "signals").stdout.splitlines()[3:]
    met = dict(
        rows(
            market_home,
            "select symbol, criteria_met from signals where trade_date = (select max(trade_date) from signals)",
        )
    )
    assert [met[line.split()[0]] for line in lines] == sorted(met.values(), reverse=True)
    result = nsevol(market_home, "signals", "2025-02-26")
    assert result.returncode == 1
    assert "2025-02-25 and 2025-02-27" in result.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ("signals", "26/02/2025"),
        ("backfill", "2025-02-02", "2025-02-01", "--offline"),
        ("run", "2999-01-01", "--offline"),
        ("import", "no such file"),
    ],
)
def test_wrong_usage_exits_2(arguments, tmp_path):
    assert nsevol(tmp_path, *arguments).returncode == 2


def test_a_reader_creates_nothing_where_there_is_no_warehouse(tmp_path):
    result = nsevol(tmp_path / "none", "sql", "select 1")
    assert (result.returncode, "no warehouse yet" in result.stderr, list(tmp_path.iterdir())) == (1, True, [])


def test_sql_writes_each_format(market_home, tmp_path):
    query = (
        "select symbol, min(trade_date) as day, 0.1::double + 0.2 as sum, null as nothing from signals where "
        "symbol = 'M&M' group by all"
    )
    assert json.loads(nsevol(market_home, "sql", query, "--format", "json").stdout) == [
        {"symbol": "M&M", "day": "2025-01-01", "sum": 0.1 + 0.2, "nothing": None}
    ]
    assert (
        nsevol(market_home, "sql", query, "--format", "csv").stdout
        == "symbol,day,sum,nothing\nM&M,2025-01-01,0.30000000000000004,\n"
    )
    assert nsevol(market_home, "sql", query).stdout.splitlines()[-1].split() == ["M&M", "2025-01-01", "0.3", "NULL"]
    nsevol(market_home, "sql", query, "--output", tmp_path / "out.parquet")
    assert pd.read_parquet(tmp_path / "out.parquet").symbol.tolist() == ["M&M"]


def test_csv_keeps_text_from_becoming_a_formula_and_leaves_numbers_alone(market_home):
    output = nsevol(
        market_home, "sql", """select '=1+1' as "@a", '+x' as b, '-y' as c, -1.5::double as d""", "--format", "csv"
    ).stdout
    assert list(csv.reader(io.StringIO(output))) == [["'@a", "b", "c", "d"], ["'=1+1", "'+x", "'-y", "-1.5"]]


@pytest.mark.parametrize(
    "arguments",
    [
        ["delete from signals"],
        ["select 1; drop table signals"],
        ["copy (select 1) to '{file}' (format csv, use_tmp_file false)"],
        ["explain analyze copy (select 1) to '{file}' (format csv, use_tmp_file false)"],
        ["attach '{file}' as again"],
        ["copy (pivot rates on fallback using count(*)) to '{file}' (format csv, use_tmp_file false)"],
        ["select 1", "--output", "{file}"],
    ],
)
def test_sql_cannot_change_the_warehouse(arguments, copied_home):
    before = copied_home.warehouse.read_bytes()
    assert nsevol(copied_home, "sql", *(each.format(file=copied_home.warehouse) for each in arguments)).returncode != 0
    assert copied_home.warehouse.read_bytes() == before


@pytest.mark.parametrize(
    "query",
    [
        "describe signals",
        "show all tables",
        "explain from signals",
        "summarize rates",
        "pivot signals on recommendation using count(*) group by symbol",
        "from source_files",
        "select now()",
    ],
)
def test_sql_runs_duckdbs_other_ways_of_asking(query, market_home):
    result = nsevol(market_home, "sql", query)
    assert result.returncode == 0, result.stderr
    assert len(result.stdout.splitlines()) > 2


def test_the_script_of_an_earlier_installation_still_starts():
    assert subprocess.check_output([sys.executable, "-m", "pipelines.cli", "--version"], text=True).startswith(
        "nsevol "
    )
