"""Each case is a company of its own, so that one build serves them all."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support.homes import build, rows, value
from tests.support.samples import UDIFF_HEADER, udiff_row, write

DAYS = pd.bdate_range("2025-06-02", periods=16).date
EX_DATE = DAYS[10]
CLOSES = np.round(1000 * np.exp(np.cumsum(np.random.default_rng(3).normal(0, 0.01, 17))), 2)
TRUE_VOL = np.std(np.diff(np.log(CLOSES))[-10:], ddof=1) * 252**0.5


def cash(symbol, factor=1, former_symbol=None):
    closes = CLOSES / np.where(np.arange(17) > 10, factor, 1)
    text = "SYMBOL,SERIES,OPEN,HIGH,LOW,CLOSE,PREVCLOSE,TOTTRDQTY,TIMESTAMP\n"
    for day, previous, close in zip(DAYS, closes, closes[1:], strict=False):
        traded_as = former_symbol if former_symbol and day < EX_DATE else symbol
        text += f"{traded_as},EQ,{close},{close},{close},{close},{previous},100,{day}\n"
    return text


YAHOO = "Date,Close,Adj Close\n" + "".join(f"{day},{close},1\n" for day, close in zip(DAYS, CLOSES[1:], strict=True))
# By symbol: its bars, and the actions that are listed for EX_DATE.
COMPANIES = {
    "TWICE": (cash("TWICE", 10), ["Bonus 1:1", "Face Value Split From Rs 10 To Rs 2"]),
    "RIGHTS": (cash("RIGHTS"), ["Rights 1:4 @ Premium Rs 490"]),
    "DEMERGED": (cash("DEMERGED", 1.1), ["Demerger"]),
    "LARGEBONUS": (YAHOO, ["Bonus 1:1"]),
    "SMALLBONUS": (YAHOO, ["Bonus 1:10"]),
    "UNSEEN": (cash("UNSEEN"), ["Bonus 1:1"]),
    "RENAMED": (cash("RENAMED", former_symbol="OLD"), []),
    "HOLE": (cash("HOLE").replace("2025-06-0", "2025-03-0").replace("2025-06-10", "2025-03-10"), []),
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    futures = UDIFF_HEADER
    actions = "SYMBOL,PURPOSE,FACE VALUE,EX-DATE\n"
    for symbol, (bars, purposes) in COMPANIES.items():
        write(folder, f"{symbol}.csv", bars)
        futures += udiff_row("2025-05-02", symbol, "2025-05-29")
        actions += "".join(f"{symbol},{purpose},10,{EX_DATE}\n" for purpose in purposes)
    write(folder, "fo.csv", futures)
    write(folder, "actions.csv", actions)
    write(folder, "notices", f"SERIES,SYMBOL,EX_DT,PURPOSE\nEQ,TWICE,{EX_DATE},BONUS 1:1\n")
    write(folder, "renames", f"Acme Limited,OLD,RENAMED,{EX_DATE}\n")
    return build(tmp_path_factory.mktemp("home"), folder)


def adjustment(home, symbol):
    query = "select adjustment, adjustment_factor from underlying_prices where symbol = ? and trade_date = ?"
    [found] = rows(home, query, symbol, EX_DATE)
    return found


def last_vol(home, symbol):
    query = "select close_to_close from realized_vol where symbol = ? and trade_date = ? and window_days = 10"
    return value(home, query, symbol, DAYS[-1])


def test_two_actions_on_one_day_multiply_and_repeats_do_not(home):
    assert adjustment(home, "TWICE") == ("applied", 10)
    assert last_vol(home, "TWICE") == pytest.approx(TRUE_VOL)


def test_a_rights_issue_adjusts_to_the_theoretical_ex_rights_price(home):
    ex_rights = (4 * CLOSES[10] + 500) / 5
    assert adjustment(home, "RIGHTS") == ("applied", pytest.approx(CLOSES[10] / ex_rights))


def test_a_demergers_night_is_left_out(home):
    other_returns = np.delete(np.diff(np.log(CLOSES)), 10)[-9:]
    assert adjustment(home, "DEMERGED") == ("demerger", None)
    assert last_vol(home, "DEMERGED") == pytest.approx(np.std(other_returns, ddof=1) * 252**0.5)


@pytest.mark.parametrize("symbol", ["LARGEBONUS", "SMALLBONUS"])
def test_yahoo_prices_are_not_adjusted_twice(home, symbol):
    assert last_vol(home, symbol) == pytest.approx(TRUE_VOL)


def test_a_split_that_the_prices_do_not_show_is_not_applied(home):
    assert adjustment(home, "UNSEEN") == ("not_in_prices", 1)
    assert rows(home, "select symbol from data_warnings where check_name = 'action_not_in_prices'") == [("UNSEEN",)]


def test_windows_continue_across_a_rename_and_symbols_stay_as_traded(home):
    assert last_vol(home, "RENAMED") == pytest.approx(TRUE_VOL)
    assert value(home, "select max(trade_date) from realized_vol where symbol = 'OLD'") == DAYS[9]


def test_a_window_does_not_reach_across_a_hole(home):
    assert last_vol(home, "HOLE") is None


def two_days_of_contracts(symbol, factor, lot, price_factor):
    text = ""
    for day, scale, size, price in [
        ("2025-06-02", 1, 1000, 1000),
        ("2025-06-03", factor, lot, round(1000 / price_factor, 2)),
    ]:
        text += udiff_row(day, symbol, "2025-06-26", close=price, previous=1000, lot=size)
        text += "".join(
            udiff_row(day, symbol, "2025-06-26", round(strike / scale, 1), "CE", 9, lot=size)
            for strike in range(900, 1100, 20)
        )
    return text


def test_a_factor_is_inferred_only_when_strikes_or_prices_move_with_the_lot(tmp_path):
    text = UDIFF_HEADER
    text += two_days_of_contracts("SPLIT", factor=2, lot=2000, price_factor=2)
    text += two_days_of_contracts("SMALLBONUS", factor=1.1, lot=1100, price_factor=1.1)
    text += two_days_of_contracts("LOTHALVED", factor=1, lot=500, price_factor=1)
    text += two_days_of_contracts("LOTREVISED", factor=1, lot=1100, price_factor=1)
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", text), up_to="corporate_events")
    assert rows(home, "select symbol, factor from corporate_events order by 1") == [("SMALLBONUS", 1.1), ("SPLIT", 2)]


def test_series_that_expire_early_share_one_expiry_and_mark_a_demerger(tmp_path):
    text = UDIFF_HEADER
    for listed in ("2025-06-26", "2025-07-31"):
        for day in ("2025-06-02", "2025-06-03"):
            text += udiff_row(day, expiry=listed, actual="2025-06-03") + udiff_row(
                day, "M&M", listed, 1000, "CE", 6, actual="2025-06-03"
            )
        text += udiff_row("2025-06-04", expiry=listed, close=900, previous=1000.5)
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", text), up_to="daily_returns")
    assert rows(home, "select calendar_days from expiries where trade_date = '2025-06-02'") == [(1,)]
    assert value(home, "select count(iv) from options where trade_date = '2025-06-02'") == 2
    assert rows(home, "select trade_date, adjustment from daily_returns where log_return is null") == [
        (date(2025, 6, 4), "demerger")
    ]
