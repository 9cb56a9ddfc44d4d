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
LAST_VOL = "select close_to_close from realized_vol where window_days = 10 order by trade_date desc limit 1"


def cash(factor=1, symbols=("ACME", "ACME")):
    closes = CLOSES / np.where(np.arange(17) > 10, factor, 1)
    lines = [
        f"{symbols[day >= EX_DATE]},EQ,{close},{close},{close},{close},{previous},100,{day}\n"
        for day, previous, close in zip(DAYS, closes, closes[1:], strict=False)
    ]
    return "SYMBOL,SERIES,OPEN,HIGH,LOW,CLOSE,PREVCLOSE,TOTTRDQTY,TIMESTAMP\n" + "".join(lines)


def home_with(tmp_path, bars, *purposes, symbol="ACME", **files):
    folder = tmp_path / "files"
    write(folder, "ACME.csv", bars)
    write(folder, "fo.csv", UDIFF_HEADER + udiff_row("2025-05-02", symbol, "2025-05-29"))
    write(
        folder,
        "actions.csv",
        "SYMBOL,PURPOSE,FACE VALUE,EX-DATE\n" + "".join(f"{symbol},{purpose},10,{EX_DATE}\n" for purpose in purposes),
    )
    for name, content in files.items():
        write(folder, name, content)
    return build(tmp_path / "home", folder)


def adjustment(home):
    return rows(home, "select adjustment, adjustment_factor from underlying_prices where trade_date = ?", EX_DATE)[0]


def test_two_actions_on_one_day_multiply_and_repeats_do_not(tmp_path):
    notices = f"SERIES,SYMBOL,EX_DT,PURPOSE\nEQ,ACME,{EX_DATE},BONUS 1:1\n"
    home = home_with(tmp_path, cash(10), "Bonus 1:1", "Face Value Split From Rs 10 To Rs 2", notices=notices)
    assert adjustment(home) == ("applied", 10)
    assert value(home, LAST_VOL) == pytest.approx(TRUE_VOL)


def test_a_rights_issue_adjusts_to_the_theoretical_ex_rights_price(tmp_path):
    ex_rights = (4 * CLOSES[10] + 500) / 5
    assert adjustment(home_with(tmp_path, cash(), "Rights 1:4 @ Premium Rs 490")) == (
        "applied",
        pytest.approx(CLOSES[10] / ex_rights),
    )


def test_a_demergers_night_is_left_out(tmp_path):
    home = home_with(tmp_path, cash(1.1), "Demerger")
    assert adjustment(home) == ("demerger", None)
    assert value(home, LAST_VOL) == pytest.approx(
        np.std(np.delete(np.diff(np.log(CLOSES)), 10)[-9:], ddof=1) * 252**0.5
    )


@pytest.mark.parametrize("purpose", ["Bonus 1:1", "Bonus 1:10"])
def test_yahoo_prices_are_not_adjusted_twice(purpose, tmp_path):
    bars = "Date,Close,Adj Close\n" + "".join(f"{day},{close},1\n" for day, close in zip(DAYS, CLOSES[1:], strict=True))
    assert value(home_with(tmp_path, bars, purpose), LAST_VOL) == pytest.approx(TRUE_VOL)


def test_a_split_that_the_prices_do_not_show_is_not_applied(tmp_path):
    home = home_with(tmp_path, cash(), "Bonus 1:1")
    assert adjustment(home) == ("not_in_prices", 1)
    assert value(home, "select count(*) from data_warnings where check_name = 'action_not_in_prices'") == 1


def test_windows_continue_across_a_rename_and_symbols_stay_as_traded(tmp_path):
    home = home_with(tmp_path, cash(symbols=("OLD", "ACME")), renames=f"Acme Limited,OLD,ACME,{EX_DATE}\n")
    assert value(home, LAST_VOL) == pytest.approx(TRUE_VOL)
    assert value(home, "select max(trade_date) from realized_vol where symbol = 'OLD'") == DAYS[9]


def test_a_window_does_not_reach_across_a_hole(tmp_path):
    home = home_with(tmp_path, cash().replace("2025-06-0", "2025-03-0").replace("2025-06-10", "2025-03-10"))
    assert value(home, LAST_VOL) is None


def two_days_of_contracts(factor, lot, price_factor):
    text = UDIFF_HEADER
    for day, scale, size, price in [
        ("2025-06-02", 1, 1000, 1000),
        ("2025-06-03", factor, lot, round(1000 / price_factor, 2)),
    ]:
        text += udiff_row(day, "ACME", "2025-06-26", close=price, previous=1000, lot=size)
        text += "".join(
            udiff_row(day, "ACME", "2025-06-26", round(strike / scale, 1), "CE", 9, lot=size)
            for strike in range(900, 1100, 20)
        )
    return text


@pytest.mark.parametrize(
    ("change", "factors"),
    [((2, 2000, 2), [2]), ((1.1, 1100, 1.1), [1.1]), ((1, 500, 1), []), ((1, 1100, 1), [])],
    ids=["split", "small bonus", "lot halved", "lot revised"],
)
def test_a_factor_is_inferred_only_when_strikes_or_prices_move_with_the_lot(change, factors, tmp_path):
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", two_days_of_contracts(*change)))
    assert [factor for (factor,) in rows(home, "select factor from corporate_events")] == factors


def test_series_that_expire_early_share_one_expiry_and_mark_a_demerger(tmp_path):
    text = UDIFF_HEADER
    for listed in ("2025-06-26", "2025-07-31"):
        for day in ("2025-06-02", "2025-06-03"):
            text += udiff_row(day, expiry=listed, actual="2025-06-03") + udiff_row(
                day, "M&M", listed, 1000, "CE", 6, actual="2025-06-03"
            )
        text += udiff_row("2025-06-04", expiry=listed, close=900, previous=1000.5)
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", text))
    assert rows(home, "select calendar_days from expiries where trade_date = '2025-06-02'") == [(1,)]
    assert value(home, "select count(iv) from options where trade_date = '2025-06-02'") == 2
    assert rows(home, "select trade_date, adjustment from daily_returns where log_return is null") == [
        (date(2025, 6, 4), "demerger")
    ]
