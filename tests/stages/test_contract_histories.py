"""Histories of contracts in place of bhavcopies, and beside them."""

import random
from datetime import date

import pandas as pd
import pytest

from pipelines.run.days_due import first_day_due
from pipelines.simulate.files import write_days, write_reference_files
from pipelines.simulate.market import SPLIT_FACTOR, simulate_market
from pipelines.sources import arrow_files
from tests.support.histories import write_contract_wise
from tests.support.homes import CASES, assert_same_tables, build, frame, rows, value
from tests.support.samples import SAMPLES, UDIFF_HEADER, udiff_row, write

DAYS = list(range(14))


@pytest.fixture(scope="module")
def small_market():
    return simulate_market(days=len(DAYS), symbols=4, first_day=date(2025, 3, 3))


@pytest.fixture(scope="module")
def archive(small_market, tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    write_days(small_market, DAYS, folder)
    write_reference_files(small_market, folder)
    return folder


@pytest.fixture(scope="module")
def whole(archive, tmp_path_factory):
    return build(tmp_path_factory.mktemp("whole"), archive)


def all_but_fo(archive):
    return [archive / "content" / "cm", archive / "content" / "indices", *archive.glob("*.*")]


def test_contract_wise_files_give_the_vols_of_the_bhavcopies(small_market, archive, whole, tmp_path):
    home = build(tmp_path / "home", write_contract_wise(small_market, tmp_path / "files", DAYS), *all_but_fo(archive))
    assert_same_tables(home, whole, tables=["smiles", "implied_vol", "vol_surface", "realized_vol"])
    for query in (
        "select * exclude (lot_size, trades) from options order by all",
        "from expiries where option_volume > 0 order by all",
    ):
        pd.testing.assert_frame_equal(frame(home, query), frame(whole, query), check_exact=True)
    assert rows(home, "select distinct is_partial from trading_days where status <> 'closed'") == [(True,)]
    assert rows(home, "from data_warnings") == rows(whole, "from data_warnings")


def test_with_no_futures_options_still_give_lots_months_and_the_split(small_market, whole, tmp_path):
    home = build(
        tmp_path / "home",
        write_contract_wise(small_market, tmp_path / "files", DAYS, futures=False),
        up_to="corporate_events",
    )
    query = "select trade_date, symbol, expiry, is_monthly, lot_size from expiries where option_volume > 0 order by all"
    assert rows(home, query) == rows(whole, query)
    assert rows(home, "select symbol, factor from corporate_events") == [("ALPHA", SPLIT_FACTOR)]


def test_any_order_and_any_size_of_file_give_the_same_tables(small_market, archive, tmp_path, monkeypatch):
    files = sorted(write_contract_wise(small_market, tmp_path / "files", DAYS).iterdir())
    at_once = build(tmp_path / "at_once", *files, up_to="corporate_events")
    random.Random(1).shuffle(files)
    monkeypatch.setattr(arrow_files, "_ROWS_OF_A_SMALL_TABLE", 0)
    for third in range(3):
        home = build(tmp_path / "home", *files[third::3], up_to="corporate_events")
    assert_same_tables(home, at_once)


@pytest.mark.parametrize("step", [1, -1])
def test_histories_yield_to_a_whole_bhavcopy(step, small_market, archive, whole, tmp_path):
    other = simulate_market(days=len(DAYS), symbols=4, first_day=small_market.days[0], seed=1)
    for files in [archive, write_contract_wise(other, tmp_path / "files", DAYS)][::step]:
        home = build(tmp_path / "home", files, up_to=["trading_days", "expiry_series"])
    assert_same_tables(home, whole)
    assert value(home, "select count(*) from trading_days where is_partial") == 0


def test_a_partial_day_after_whole_ones_raises_no_alarm_and_is_still_due(small_market, tmp_path):
    write_days(small_market, DAYS[:12], tmp_path / "files")
    write_contract_wise(small_market, tmp_path / "files", DAYS[11:], futures=False, symbols=["CHARLIE"])
    home = build(tmp_path / "home", tmp_path / "files")
    assert rows(home, "select trade_date from trading_days where is_partial order by 1") == [
        (day,) for day in small_market.days[12:]
    ]
    assert {name for (name,) in rows(home, "select check_name from data_warnings")} <= {"stale_rate"}
    assert first_day_due(home, date(2025, 6, 2)) == date.fromordinal(small_market.days[11].toordinal() + 1)
    means = rows(home, "select mean_contracts from signals where symbol = 'CHARLIE' order by trade_date")
    assert means[-1] == means[11] != (None,)
    # Alone on those days, it would rank as the busiest symbol of all.
    ranked = value(home, "select max(trade_date) from signals where liquidity_percentile is not null")
    assert ranked == small_market.days[11]


def test_some_contracts_can_show_that_a_symbol_is_liquid_but_not_that_it_is_not(small_market, tmp_path):
    home = build(tmp_path / "home", write_contract_wise(small_market, tmp_path / "files", DAYS), up_to="signals")
    last = "select is_liquid, reason from signals where symbol = ? order by trade_date desc limit 1"
    assert rows(home, last, "NIFTY")[0][0] is True
    [(is_liquid, reason)] = rows(home, last, "CHARLIE")
    assert (is_liquid, "only some of its contracts" in reason) == (None, True)


def test_calls_alone_give_no_put_call_ratio(tmp_path):
    home = build(tmp_path, next((CASES / "contractwise_new").glob("*_CE_*")), up_to="positioning")
    assert rows(home, "select put_call_volume_ratio, put_call_oi_ratio from positioning") == [(None, None)]


def test_a_lone_weekly_is_no_monthly(tmp_path):
    text = (CASES / "nsepy_options" / "NIFTY_options.csv").read_text().replace("2025-06-26", "2025-06-12")
    assert (
        value(
            build(tmp_path / "home", write(tmp_path, "weekly.csv", text), up_to="expiries"),
            "select is_monthly from expiries",
        )
        is False
    )


def test_a_small_bonus_is_seen_in_a_history_of_round_strikes(tmp_path):
    header = SAMPLES["fo_contract_wise"].splitlines()[0]
    lines = [
        f"ACME,{day},27-Mar-2025,CE,1000,20,20,20,20,20,20,100,{lot * 1020 / 1000},{7 * lot},0,{spot}"
        for day, lot, spot in [("12-Mar-2025", 500, 1100), ("13-Mar-2025", 550, 1005)]
    ]
    home = build(
        tmp_path / "home", write(tmp_path, "calls.csv", "\n".join([header, *lines, ""])), up_to="corporate_events"
    )
    assert rows(home, "select event_date, factor from corporate_events") == [(date(2025, 3, 13), 1.1)]


def test_a_given_lot_size_is_the_last_resort(tmp_path):
    text = UDIFF_HEADER + udiff_row(symbol="KNOWN", lot=250) + udiff_row(symbol="UNKNOWN", lot="", volume=0)
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", text), lot_size=40, up_to="expiries")
    assert rows(home, "select symbol, lot_size from expiries order by 1") == [("KNOWN", 250), ("UNKNOWN", 40)]
