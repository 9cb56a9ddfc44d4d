"""The warehouse is a function of the raw files and the settings, and no row looks ahead."""

import random
import re
from datetime import date

import pytest

from pipelines.engine import refresh
from pipelines.report.daily_report import report_on
from pipelines.stages.chains import computing, storing, update
from pipelines.warehouse.schema import declared_tables
from tests.support.homes import BOOKKEEPING, assert_same_tables, build, rows, value
from tests.support.samples import UDIFF_HEADER, udiff_row, write


@pytest.fixture(scope="module")
def months(market_files):
    """The files of each month, the reference files with the first."""
    by_month = zip(
        *(
            sorted(folder.iterdir(), key=lambda path: path.name[16:18] if "ind" in path.name else path.name)
            for folder in sorted((market_files / "content").iterdir())
        ),
        strict=True,
    )
    first, *rest = map(list, by_month)
    return [[*first, *market_files.glob("*.*")], *rest]


def test_month_by_month_gives_the_same_tables_and_never_changes_the_past(months, market_home, tmp_path):
    dated = [
        name for name, table in declared_tables().items() if table.columns[0][0] == "trade_date" and "." not in name
    ]
    point_in_time = set(dated) - BOOKKEEPING - {"signal_outcomes", "earnings_outcomes"}
    for files in months:
        home = build(tmp_path, *files)
        assert_same_tables(
            home, market_home, f"trade_date <= '{value(home, 'select max(trade_date) from signals')}'", point_in_time
        )
    assert_same_tables(home, market_home)


def test_in_reverse_gives_the_same_tables(months, market_home, tmp_path):
    for files in (months[2] + months[3], months[1], months[0]):
        home = build(tmp_path, *files)
    assert_same_tables(home, market_home)


def test_small_batches_give_the_same_tables(market_files, market_home, tmp_path, monkeypatch):
    monkeypatch.setattr(refresh, "_ROWS_PER_BATCH", 300)
    monkeypatch.setattr(storing, "_CONTRACTS_PER_TRANSACTION", 20_000)
    assert_same_tables(build(tmp_path, market_files), market_home)


def test_a_rerun_computes_and_copies_nothing(copied_home, market_files, monkeypatch):
    before = copied_home.warehouse.stat()
    monkeypatch.setattr("pipelines.warehouse.file_swap.copy_whole", lambda *_: pytest.fail("copied"))
    after = build(copied_home, market_files).warehouse.stat()
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_a_late_rate_file_recomputes_only_its_days(copied_home, market, market_files, tmp_path, monkeypatch):
    late = write(tmp_path, "late.csv", f"date,rate\n{market.days[25]},9\n")
    fresh = build(tmp_path / "fresh", market_files, late)
    computed, compute = [], update.compute_days
    monkeypatch.setattr(
        update, "compute_days", lambda home, days: computed.extend(each.day for each in days) or compute(home, days)
    )
    assert_same_tables(build(copied_home, late), fresh)
    assert computed == [market.days[25]]


def test_changed_settings_give_what_a_fresh_build_gives(copied_home, market_files, tmp_path):
    settings = ""
    for section in ('[model]\ndays = "trading"\niv_solver = "newton"\n', "[signals]\niv_rv_threshold = 0.5\n"):
        before = rows(copied_home, "from signals order by all")
        settings += section
        copied_home.settings.write_text(settings)
        assert rows(build(copied_home), "from signals order by all") != before
    write(tmp_path / "fresh", "nsevol.toml", settings)
    assert_same_tables(copied_home, build(tmp_path / "fresh", market_files))


def test_days_that_are_computed_together_come_out_as_they_would_alone(july_2024, july_home, tmp_path, monkeypatch):
    monkeypatch.setattr(computing, "_DAYS_AT_ONCE", 1)
    assert_same_tables(build(tmp_path, july_2024 / "content"), july_home)


def test_a_day_that_cannot_be_computed_does_not_cost_the_others(july_2024, tmp_path, monkeypatch):
    compute = computing.chain_tables
    monkeypatch.setattr(
        computing,
        "chain_tables",
        lambda days, *rest: (
            1 / 0 if any(each["trade_date"][0].as_py().day == 9 for each in days) else compute(days, *rest)
        ),
    )
    home = build(tmp_path, july_2024, up_to="signals")
    assert rows(home, "select day(trade_date), detail from trading_days where status = 'failed'") == [
        (9, "could not be computed: ZeroDivisionError: division by zero")
    ]
    assert value(home, "select count(distinct trade_date) from signals") == 14


def absurd_contracts(seed):
    """The lines of four symbols, the last of which has American options."""
    choose = random.Random(seed).choice
    amounts = [0, 0.05, 1, 99.95, 100, 101, 5000, 1e9]
    contracts = {
        (day, f"ODD{seed}{choose('ABCD')}", choose(["2025-01-03", "2025-01-30", "2025-02-27", "2031-12-25"]), *terms)
        for day in ("2025-01-01", "2025-01-02", "2025-01-03")
        for terms in [("", "")] * 8
        + [(choose([0.05, 1e7, *range(80, 125, 5)]), choose(["CE", "PE"])) for _ in range(500)]
    }
    for *contract, side in sorted(contracts, key=str):
        style = side.replace("E", "A") if contract[1].endswith("D") else side
        given = {"spot": choose([100] * 4 + amounts), "lot": choose([0, 1, 500]), "previous": choose(amounts)}
        close = choose([*amounts, 2, 3, 5, 8])
        yield udiff_row(*contract, style, close, settle=choose([close] * 3 + [0]), volume=choose([0, 9, 9]), **given)


def test_absurd_but_well_formed_contracts_cost_nothing_else(market_files, market_home, tmp_path):
    lines = [line for seed in range(3) for line in absurd_contracts(seed)]
    home = build(tmp_path / "home", market_files, write(tmp_path, "odd.csv", UDIFF_HEADER + "".join(lines)))
    options = [line for line in lines if re.search(",[CP][EA],", line)]
    assert value(home, "select count(*) from options where symbol like 'ODD%'") == len(options) > 1000
    assert_same_tables(home, market_home, "symbol not like 'ODD%'", ["options", "smiles", "signals", "covered_calls"])
    assert report_on(home, date(2025, 1, 2), None).exists()
