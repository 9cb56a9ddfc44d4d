"""A failure never deletes published rows, and is never taken to be up to date."""

import shutil
from dataclasses import replace
from datetime import date

import pytest
from typer.testing import CliRunner

import analytics
from nsevol.cli import app
from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.common.versions import VERSIONS
from pipelines.engine.changes import Span
from pipelines.run import build as pipeline
from pipelines.sources import parse_cache
from pipelines.stages.chains import computing, update
from tests.support.homes import CASES, assert_same_tables, build, rows, value
from tests.support.processes import nsevol

DAY = date(2025, 3, 10)
THRESHOLD = "[signals]\niv_rv_threshold = 0.5\n"
ERRORS = (ImportError("no module"), ValueError("a bug"))


def run(home):
    return pipeline.build(home, load_settings(home))


@pytest.fixture(scope="module")
def with_threshold(market_home, tmp_path_factory):
    """What a run with no failure makes of THRESHOLD."""
    home = Home(shutil.copytree(market_home.root, tmp_path_factory.mktemp("healthy") / "home"))
    home.settings.write_text(THRESHOLD)
    return build(home)


@pytest.fixture
def july_copy(july_home, tmp_path):
    return Home(shutil.copytree(july_home.root, tmp_path / "july"))


def spoil(monkeypatch, table, fails):
    def spoiled(step):
        def compute(warehouse, settings, span):
            if fails(warehouse, span):
                raise ValueError("a wild value")
            return step.compute(warehouse, settings, span)

        return replace(step, compute=compute) if step.table == table else step

    monkeypatch.setattr(pipeline, "AFTER_CHAINS", tuple(map(spoiled, pipeline.AFTER_CHAINS)))


def sees(symbol, table):
    return lambda warehouse, _: warehouse.rows(f"from {table} where symbol = $symbol limit 1", symbol=symbol)


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def assert_nothing_is_published(home, table, error):
    published = home.warehouse.read_bytes()
    with pytest.raises(NsevolError, match=f"(?s){table} could not be computed.*{error}.*Nothing was published"):
        run(home)
    assert home.warehouse.read_bytes() == published
    assert f"{table} could not be computed" in CliRunner().invoke(app, ["status", "--home", str(home.root)]).stdout


def test_a_passing_error_publishes_nothing_and_the_next_run_is_whole(copied_home, with_threshold, monkeypatch):
    copied_home.settings.write_text(THRESHOLD)
    for error in ERRORS:
        with monkeypatch.context() as patch:
            patch.setattr(analytics, "signal", raising(error))
            assert_nothing_is_published(copied_home, "signals", error)
    assert (run(copied_home).problems, copied_home.last_error.exists()) == ([], False)
    assert_same_tables(copied_home, with_threshold)


def test_an_error_on_every_day_publishes_nothing(july_copy, monkeypatch):
    july_copy.settings.write_text("[model]\ndays = 'trading'\n")
    for error in ERRORS:
        with monkeypatch.context() as patch:
            patch.setattr(computing, "chain_tables", raising(error))
            assert_nothing_is_published(july_copy, "option_chains", error)
    assert len(run(july_copy).chain_days) == 15


@pytest.mark.parametrize(
    ("fails", "culprit", "named"),
    [
        (sees("ALPHA", "implied_vol"), "symbol = 'ALPHA'", "for ALPHA"),
        (lambda _, span: DAY in span, f"trade_date = '{DAY}'", f"on {DAY}"),
    ],
)
def test_what_fails_keeps_its_rows_and_is_tried_in_every_run(
    fails, culprit, named, copied_home, market_home, with_threshold, monkeypatch
):
    copied_home.settings.write_text(THRESHOLD)
    expected, of_signals = with_threshold, "from signals where "
    assert set(rows(expected, of_signals + culprit)) != set(rows(market_home, of_signals + culprit))
    with monkeypatch.context() as patch:
        spoil(patch, "signals", fails)
        for _ in range(2):
            assert run(copied_home).problems == [f"signals could not be computed {named}: ValueError: a wild value"]
    assert_same_tables(copied_home, market_home, culprit, ["signals"])
    others = f"select trade_date, symbol, recommendation from signals where not ({culprit}) order by all"
    assert rows(copied_home, others) == rows(expected, others)
    assert value(copied_home, "select count(*) from data_warnings where check_name = 'not_computed'") == 1

    assert run(copied_home).problems == []
    assert_same_tables(copied_home, expected, tables=["signals", "signal_outcomes", "covered_calls", "data_warnings"])


def test_no_beta_is_published_without_the_market(copied_home, monkeypatch):
    copied_home.settings.write_text("[risk]\nconfidence = 0.99\n")
    spoil(monkeypatch, "underlying_risk", sees("NIFTY", "daily_returns"))
    with pytest.raises(NsevolError, match="underlying_risk could not be computed"):
        run(copied_home)


def test_a_day_whose_chains_fail_keeps_its_rows_until_it_can_be_computed(copied_home, market_home, monkeypatch):
    def fails_on_one_day(days, *rest, compute=computing.chain_tables):
        if any(contracts["trade_date"][0].as_py() == DAY for contracts in days):
            raise ValueError("a wild value")
        return compute(days, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(computing, "chain_tables", fails_on_one_day)
        forced = pipeline.build(copied_home, load_settings(copied_home), Span(DAY, DAY), force=True)
        assert forced.problems == [f"option_chains could not be computed on {DAY}: ValueError: a wild value"]
        again = run(copied_home)
        assert (again.failures, again.seconds) == (forced.failures, {})
    assert_same_tables(copied_home, market_home, tables=["options", "signals", "trading_days"])
    healed = run(copied_home)
    assert (healed.chain_days, healed.failures) == ([DAY], [])


def test_a_new_day_that_cannot_be_stored_costs_no_other_and_is_loaded_later(july_2024, tmp_path, monkeypatch):
    def overflowing(*arguments, compute=computing.chain_tables):
        tables = compute(*arguments)
        expiries = tables["expiries"].to_pydict()
        lots = [
            1e300 if day == date(2024, 7, 10) else 1.0 * lot
            for day, lot in zip(expiries["trade_date"], expiries["lot_size"], strict=True)
        ]
        return tables | {
            "expiries": tables["expiries"].set_column(list(expiries).index("lot_size"), "lot_size", [lots])
        }

    with monkeypatch.context() as patch:
        patch.setattr(computing, "chain_tables", overflowing)
        home = build(tmp_path, july_2024, up_to="signals")
    [(day, detail)] = rows(home, "select trade_date, detail from trading_days where status = 'failed'")
    assert (day, "ConversionException" in detail) == (date(2024, 7, 10), True)
    assert value(home, "select count(distinct trade_date) from options") == 14
    assert value(build(home, up_to="signals"), "select count(distinct trade_date) from signals") == 15


@pytest.mark.slow
def test_a_day_of_no_true_prices_is_named_by_every_run_and_fails_only_its_own(july_2024, tmp_path):
    first = nsevol(tmp_path, "import", july_2024 / "content" / "fo", CASES / "unstorable_day")
    assert (first.returncode, "could not be computed on 2025-06-02" in first.stderr) == (1, True)
    statuses = "select status, count(*) from trading_days where status <> 'closed' group by 1 order by 1"
    assert rows(Home(tmp_path), statuses) == [("failed", 1), ("loaded", 10)]
    later = nsevol(tmp_path, "import", july_2024 / "content" / "historical")
    assert (later.returncode, "could not be computed on 2025-06-02" in later.stderr) == (0, True)


def test_a_run_that_stopped_halfway_leaves_no_rows_of_a_setting_that_was_then_undone(july_copy, july_home, monkeypatch):
    july_copy.settings.write_text("[model]\nforward = 'spot'\n")
    with monkeypatch.context() as patch:
        patch.setattr(update, "replace_failures", raising(MemoryError()))
        with pytest.raises(MemoryError):
            run(july_copy)
    july_copy.settings.unlink()
    assert_same_tables(build(july_copy), july_home, tables=["options", "signals"])


@pytest.mark.parametrize("broken", ["ind_close_all_10072024.csv", ""])
def test_a_reader_that_breaks_in_an_upgrade_costs_no_rows(broken, july_copy, july_home, monkeypatch):
    def read_file(path, name, *rest, read=parse_cache.read_file):
        if broken in name:
            raise ImportError("no module")
        yield from read(path, name, *rest)

    home, before = july_copy, july_home
    monkeypatch.setitem(VERSIONS, "bhavcopy", 999)
    with monkeypatch.context() as patch:
        patch.setattr(parse_cache, "read_file", read_file)
        if broken:
            [problem] = run(home).problems
            assert f"{broken}: could not be read again" in problem
        else:
            with pytest.raises(NsevolError, match="Nothing was published"):
                run(home)
    assert_same_tables(home, before)
    assert run(home).problems == []
    assert_same_tables(home, before)
