"""NSE's files from 2008 to 2022, and those that users keep in their place."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipelines.sources.import_flags import Hints
from pipelines.sources.recognise import read_file
from pipelines.stages.chains.closing_window import with_settlement_rule
from pipelines.stages.chains.contracts import in_order
from pipelines.stages.chains.lots import lot_sizes
from tests.support.homes import build, frame, rows, value
from tests.support.processes import nsevol
from tests.support.samples import write

SHARE_WITH_A_LOT = """
    select count(expiries.lot_size) / count(*) from expiries left join futures using (trade_date, symbol, expiry)
    where calendar_days <= 95 and (option_volume > 0 or volume > 0)"""


@pytest.mark.xdist_group("five_years")
def test_five_years_of_contract_wise_downloads_fill_the_long_windows(five_years):
    home = five_years
    assert rows(home, "select status, count(*) from trading_days where status <> 'closed' group by 1") == [
        ("loaded", 1233)
    ]
    for column in ("iv_rank_252) from implied_vol", "garch_vol) from underlying_risk", "premium) from signal_outcomes"):
        assert value(home, f"select count({column} where symbol = 'NIFTY'") > 500
    assert value(home, "select distinct expiry from options where listed_expiry = '2014-04-24'") == date(2014, 4, 23)
    assert (
        value(
            home, "select adjustment_factor from daily_returns where symbol = 'ICICIBANK' and trade_date = '2017-06-20'"
        )
        == 1.1
    )
    assert {name for (name,) in rows(home, "select check_name from data_warnings")} == {"stale_rate", "suspected_split"}


@pytest.mark.xdist_group("winters")
def test_niftys_whole_chain_in_contract_wise_files_follows_india_vix(winters):
    home = winters
    [(days, mean)] = rows(
        home,
        """select count(vol_index), avg(abs(100 * vol_index - close))
           from implied_vol join (from underlying_prices where symbol = 'INDIAVIX') using (trade_date)""",
    )
    assert days >= 220  # Early 2018 has puts only.
    assert mean <= 0.14
    # Two lots of a put at 3,000, with spot at 7,864, once made it 17.83. India VIX was 16.05.
    assert value(home, "select vol_index from implied_vol where trade_date = '2015-12-03'") == pytest.approx(
        0.1605, abs=0.002
    )
    assert value(home, SHARE_WITH_A_LOT) >= 0.98


@pytest.mark.parametrize("folder", ["2008", "2020-legacy"])
def test_nearly_every_traded_expiry_has_a_lot(folder, real_data, tmp_path):
    assert value(build(tmp_path, real_data / folder, up_to="expiries"), SHARE_WITH_A_LOT) >= 0.98


def test_a_nifty_trade_can_be_priced_in_2022(real_data, tmp_path):
    home = build(tmp_path, real_data / "2022-legacy")
    assert value(home, SHARE_WITH_A_LOT) >= 0.98
    result = nsevol(home, "strategy", "NIFTY", "short-strangle", "--date", "2022-06-15", "--format", "json")
    assert [leg["lot_size"] for leg in json.loads(result.stdout)["legs"]] == [50, 50]


def test_the_old_settlement_rule_hardly_moves_the_signals(real_data, tmp_path):
    for path in (real_data / "2022-legacy").glob("fo*"):
        day = pd.read_csv(path)
        is_traded_option = day.INSTRUMENT.str.startswith("OPT") & (day.CONTRACTS > 0)
        write(
            tmp_path / "old", path.stem, day.assign(SETTLE_PR=day.CLOSE.where(is_traded_option, day.SETTLE_PR)).to_csv()
        )
    homes = (
        build(tmp_path / "true", real_data / "2022-legacy", up_to="signals"),
        build(tmp_path / "home", tmp_path / "old", real_data / "2022-legacy" / "cash.zip", up_to="signals"),
    )
    true, old = (frame(home, "from signals order by trade_date, symbol") for home in homes)
    assert (true.iv_30 - old.iv_30).abs().quantile(0.95) <= 0.015
    assert (true.is_inverted != old.is_inverted).mean() <= 0.07


def test_lots_inferred_from_what_a_legacy_file_would_show_are_those_that_nse_published(real_data):
    for path in sorted((real_data / "2026q1" / "fo").iterdir()):
        [(_, reading)] = read_file(path, path.name, Hints())
        contracts = in_order(with_settlement_rule(reading.table))
        published = contracts.columns["lot_size"][contracts.starts]
        contracts.columns["lot_size"] = np.full(reading.table.num_rows, np.nan)
        contracts.columns["turnover"] = np.round(contracts.columns["turnover"], -3)
        with np.errstate(all="ignore"):
            inferred = lot_sizes(contracts)
        assert (inferred == published)[inferred > 0].all()
        assert (inferred > 0).sum() >= 0.98 * (np.add.reduceat(contracts.columns["volume"], contracts.starts) > 0).sum()


def test_the_files_that_users_keep_all_load(real_data, tmp_path):
    home = build(tmp_path, real_data / "users-files")
    assert value(home, "select count(*) from source_files where status = 'rejected' or rows_set_aside > 0") == 0
    assert rows(home, "select name from source_files where raw_path is null") == []
    assert rows(home, "select distinct symbol from underlying_prices order by 1") == [("BANKNIFTY",), ("NIFTY",)]
    quoted = "select volume, lot_size from options where symbol = 'HDFCBANK' and trade_date = '2024-10-25'"
    assert rows(home, quoted) == [(15_427_500 // 550, 550)]
    assert value(home, "select count(iv_30) from implied_vol where trade_date = '2025-12-18'") > 200
