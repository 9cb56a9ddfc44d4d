"""Real days of NIFTY, written with BSE's habits and loaded beside NSE's own files."""

import numpy as np
import pandas as pd
import pytest

import nsevol
from tests.support.bse import as_bse
from tests.support.homes import build, frame
from tests.support.samples import write

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("sensex")]


@pytest.fixture(scope="module")
def both(real_data, tmp_path_factory):
    folder, of_nse = tmp_path_factory.mktemp("sensex"), sorted((real_data / "2026q1").rglob("*_FO_*"))[:12]
    for number, path in enumerate(of_nse):
        write(folder / "bse", f"{number}.CSV", as_bse(pd.read_csv(path)).to_csv(index=False))
    return build(folder / "home", folder / "bse", *of_nse)


@pytest.mark.parametrize(
    "query",
    [
        "select iv, fair_price, smile_iv, delta, volume from options {} order by trade_date, expiry, "
        "strike, option_type",
        "select iv_30, vol_index from implied_vol {} order by trade_date",
    ],
)
def test_its_vols_and_fair_prices_are_niftys(both, query):
    nifty, sensex = (frame(both, query.format(f"where symbol = '{each}'")) for each in ("NIFTY", "SENSEX"))
    pd.testing.assert_frame_equal(nifty, sensex, check_exact=True)
    assert len(nifty) >= 12


def test_a_backtest_differs_only_by_the_exchanges_fee(both):
    with nsevol.open(both.root) as market:
        result = market.backtest(["NIFTY", "SENSEX"], "short-straddle", expiry="weekly")
    nifty, sensex = (result.trades.query("symbol == @each and exit_reason == 'expiry'") for each in ("NIFTY", "SENSEX"))
    np.testing.assert_allclose(sensex.gross_pnl, nifty.gross_pnl)
    saved = -nifty.net_debit * (0.0003553 - 0.000325) * 1.18
    np.testing.assert_allclose(nifty.charges.to_numpy() - sensex.charges.to_numpy(), saved)
    assert len(nifty) >= 2


def test_a_portfolio_that_holds_both_is_complete(both, tmp_path):
    lines = "NIFTY26JAN26000CE,NFO,-65,200\nSENSEX26JAN26000CE,BFO,-65,200\n"
    with nsevol.open(both.root) as market:
        book = market.portfolio(write(tmp_path, "held.csv", "symbol,exchange,quantity,price\n" + lines))
    assert book.is_complete and [each.symbol for each in book.positions] == ["NIFTY", "SENSEX"]
    assert book.positions[0].open_pnl == book.positions[1].open_pnl != 0
