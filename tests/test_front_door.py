"""`import nsevol`, as a notebook uses it."""

import json
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

import analytics
import nsevol
from tests.support import homes, processes

DAY = date(2025, 3, 10)


def test_importing_loads_nothing_heavy():
    probe = "import sys, nsevol; print({'pandas', 'numpy', 'duckdb', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"


def test_it_offers_the_whole_library_and_ships_types():
    assert all(getattr(nsevol, name) is getattr(analytics, name) for name in analytics.__all__)
    assert all(getattr(nsevol, name) for name in nsevol.__all__)
    assert Path(nsevol.__file__).with_name("py.typed").exists()


@pytest.mark.parametrize("own", ["analytics.py", "pipelines/__init__.py"])
def test_a_users_file_that_hides_ours_is_named(own, tmp_path):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).touch()
    result = subprocess.run([sys.executable, "-c", "import nsevol"], cwd=tmp_path, capture_output=True, text=True)
    assert f"{tmp_path / own} hides nsevol's own" in result.stderr


def test_a_chain_holds_the_warehouses_calls_and_puts_by_strike(opened, market_home):
    chain = opened.chain("m&m", "10-Mar-2025", "27-03-2025").set_index("strike")
    stored = homes.frame(
        market_home,
        "from options where trade_date = ? and symbol = 'M&M' and expiry = '2025-03-27' order by strike",
        DAY,
    )
    for side, kind in (("call", "CE"), ("put", "PE")):
        own = stored[stored.option_type == kind].set_index("strike")
        for column in ("fair_price", "volume", "open_interest"):
            assert chain[f"{side}_{column}"].dropna().to_dict() == own[column].dropna().to_dict()
    assert chain.attrs["calendar_days"] == 17


def test_signals_history_and_surface_agree_with_the_tables(opened, market_home):
    iv = homes.value(market_home, "select iv_30 from implied_vol where symbol = 'NIFTY' and trade_date = ?", DAY)
    assert opened.signals(DAY, symbols="nifty").iv_30.tolist() == [iv]
    assert opened.history("NIFTY").set_index("trade_date").iv_30[str(DAY)] == iv
    assert opened.signals(DAY, where="symbol like 'M%'").symbol.tolist() == ["M&M"]
    points = homes.value(market_home, "select count(*) from vol_surface where symbol = 'NIFTY' and trade_date = ?", DAY)
    assert len(opened.surface("NIFTY", DAY)) == points > 0


def test_text_in_a_query_stays_text(opened):
    assert opened.sql("select $word as word", word="'; drop table options").word[0] == "'; drop table options"


@pytest.mark.parametrize(
    "ask",
    [
        lambda market: market.chain("NIFTY'--"),
        lambda market: market.chain("NIFTY", "2031-01-01"),
        lambda market: market.signals(where="no_such_column"),
        lambda market: market.sql("drop table options"),
        lambda market: market.strategy("NIFTY", "stradle"),
    ],
)
def test_each_mistake_is_one_kind_of_exception(opened, ask):
    with pytest.raises(nsevol.NsevolError):
        ask(opened)


def test_an_argument_is_never_passed_over(opened):
    with pytest.raises(nsevol.NsevolError, match="no expiry 0"):
        opened.chain("NIFTY", expiry=0)
    with pytest.raises(nsevol.UsageError, match="Leave out the legs"):
        opened.backtest("NIFTY", lambda day: [], "+FUT")


def test_a_closed_market_says_so(market_home):
    market = nsevol.open(market_home.root)
    market.close()
    with pytest.raises(nsevol.NsevolError, match="has been closed"):
        market.signals()


def test_a_strategy_and_its_command_are_views_of_one_result(opened, market_home):
    trade = opened.strategy("M&M", "short-strangle")
    printed = processes.nsevol(market_home, "strategy", "M&M", "short-strangle", "--format", "json").stdout
    assert json.loads(printed) == trade.to_dict()
    assert "M&amp;M" in trade._repr_html_()
    assert max(max(trace.y) for trace in trade.plot().data) == pytest.approx(trade.odds.max_gain, rel=1e-3)


@pytest.mark.parametrize("name", ["tour", "own_idea"])
def test_the_example_notebook_runs(market_home, tmp_path, monkeypatch, name):
    shutil.copytree(market_home.root, tmp_path / "data" / "demo")
    (tmp_path / "examples").mkdir()
    monkeypatch.chdir(tmp_path / "examples")
    notebook = json.loads((Path(__file__).parents[1] / "examples" / f"{name}.ipynb").read_text(encoding="utf-8"))
    names = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert len(names["trade"].legs) == 4 if name == "tour" else names["managed"].summary.trades > 0


def test_returns_are_the_warehouses_by_day_and_symbol(opened, market_home):
    returns = opened.returns("nifty,M&M", "2025-03-03", DAY)
    query = "select exp(log_return) - 1 from daily_returns where symbol = 'M&M' and trade_date = ?"
    assert list(returns) == ["NIFTY", "M&M"]
    assert [day.date() for day in returns.index[[0, -1]]] == [date(2025, 3, 3), DAY]
    assert returns["M&M"].iloc[-1] == pytest.approx(homes.value(market_home, query, DAY), rel=1e-12)
    assert list(opened.returns()) == sorted(opened.signals().symbol)
    with pytest.raises(nsevol.NsevolError, match="No returns"):
        opened.returns("NIFTY", last="2001-01-01")
