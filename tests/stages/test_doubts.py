"""What only other files, or other rows, can show to be wrong."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import analytics
from pipelines.sources.canonical_tables import Reading
from pipelines.stages.chains.closing_window import with_settlement_rule
from pipelines.stages.chains.contracts import in_order, with_actual_expiries
from pipelines.stages.chains.lots import lot_sizes
from tests.support.homes import build, rows, value
from tests.support.processes import nsevol
from tests.support.samples import LEGACY_HEADER, SAMPLES, UDIFF_HEADER, read, udiff_row, write

YEARS, RATE = 13 / 365, 0.065


def chain(symbol, future, forward=1000.0, spot=997.7, sides=("CE", "PE")):
    """Options at a vol of 30% on `forward`."""
    text = udiff_row(symbol=symbol, close=future, spot=spot)
    for strike in forward * np.array([0.96, 0.98, 1, 1.02, 1.04]):
        for side in sides:
            price = analytics.european_price(forward, strike, YEARS, RATE, RATE, 0.3, side == "CE")
            text += udiff_row(symbol=symbol, strike=round(strike, 2), side=side, close=round(price, 2), spot=spot)
    return text


def futures_alone(symbol, *closes):
    months = zip(("2025-03-27", "2025-04-24", "2025-05-29"), closes, strict=False)
    return "".join(udiff_row(symbol=symbol, expiry=expiry, close=close, spot="") for expiry, close in months)


# By symbol: the slip in its future's close, and the sides that it has options on.
SLIPS = {
    f"{'AND'.join(sides)}{future}": (future, sides)
    for future in (100, 1300, 10_000)
    for sides in (("CE", "PE"), ("CE",))
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    text = UDIFF_HEADER
    for symbol, (future, sides) in SLIPS.items():
        text += chain(symbol, future, sides=sides)
    text += chain("DISCOUNT", 700, forward=700)
    text += chain("SPOTSLIP", 1000, spot=9977, sides=["CE"])
    text += futures_alone("THREE", 10_000, 1005, 1010)
    text += futures_alone("TWO", 10_000, 1005)
    folder = tmp_path_factory.mktemp("doubts")
    return build(folder / "home", write(folder, "slip.csv", text))


@pytest.mark.parametrize("symbol", SLIPS)
def test_a_future_far_from_spot_reaches_no_vol(home, symbol):
    future, _ = SLIPS[symbol]
    assert value(home, "select max(abs(iv - 0.3)) from options where symbol = ?", symbol) < 1e-3
    assert rows(home, "select is_outlier, close from futures where symbol = ?", symbol) == [(True, future)]
    assert rows(home, "from daily_returns where symbol = ?", symbol) == []
    warning = "select detail from data_warnings where check_name = 'outlying_future' and symbol = ?"
    assert "slip.csv" in value(home, warning, symbol)


@pytest.mark.parametrize("symbol", ["DISCOUNT", "SPOTSLIP"])
def test_a_future_that_its_options_bear_out_stays(home, symbol):
    assert value(home, "select is_outlier from futures where symbol = ?", symbol) is False
    assert value(home, "select max(abs(iv - 0.3)) from options where symbol = ?", symbol) < 1e-3


@pytest.mark.parametrize(("symbol", "outliers"), [("THREE", [True, False, False]), ("TWO", [False, False])])
def test_with_no_spot_or_options_it_takes_two_futures_to_outvote_one(home, symbol, outliers):
    assert value(home, "select list(is_outlier order by expiry) from futures where symbol = ?", symbol) == outliers


def test_import_asks_about_a_file_name_that_resembles_a_listed_symbol(tmp_path):
    write(tmp_path / "files", "fo.csv", UDIFF_HEADER + chain("RELIANCE", 10_000))
    for name in ("Reliance Industries.csv", "ZEBRA.csv"):
        write(tmp_path / "files", name, SAMPLES["yahoo"] + " " * len(name))
    said = " ".join(nsevol(tmp_path / "home", "import", tmp_path / "files").stderr.split())
    assert "is Reliance Industries.csv the history of RELIANCE?" in said
    assert "is ZEBRA.csv" not in said
    assert "10000.00 against 997.70, in fo.csv" in said


@given(lot=st.integers(1, 40_000), seed=st.integers(0, 10**6), count=st.integers(1, 12), stale=st.booleans())
def test_an_inferred_lot_is_the_true_one(lot, seed, count, stale, tmp_path):
    random, level = np.random.default_rng(seed), 500_000 / lot
    text = LEGACY_HEADER
    for place in range(count):
        strike, (low, mean, high) = round(level * (1 + place / 50), 2), np.sort(random.uniform(0.01, 0.03, 3)) * level
        volume, interest = random.integers(1, 500), lot * random.integers(1, 50) + 7 * (stale and place == 5)
        lakhs = round(volume * lot * (strike + mean) / 1e5, 2)
        prices = f"{low},{high},{low},{mean},{mean}"
        text += f"OPTSTK,A,30-Jun-2022,{strike},CE,{prices},{volume},{lakhs},{interest},0,15-JUN-2022,\n"
    reading = read(tmp_path, text)
    assert isinstance(reading, Reading)
    [found] = lot_sizes(in_order(with_settlement_rule(with_actual_expiries(reading.table, []))))
    assert found == lot or (np.isnan(found) and count < 3)
