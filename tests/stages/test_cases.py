"""The files in tests/cases, whose right values are known because they were made from them."""

from datetime import date

import pytest

from pipelines.sources.import_flags import Hints
from pipelines.sources.recognise import read_file
from tests.support.homes import CASES, build, rows, value

DAYS = [date(2025, 6, day) for day in (2, 3, 4, 5, 6, 9, 10)]
CLOSES = [100, 102, 101, 104, 103, 106, 105]


def loaded(tmp_path, case, up_to):
    home = build(tmp_path, CASES / case, up_to=up_to)
    assert rows(home, "select name, detail from source_files where status <> 'loaded'") == []
    return home


@pytest.mark.parametrize(
    "case",
    [
        *("contractwise_new", "contractwise_old", "quote_fao", "jugaad_derivatives", "nsepy_options"),
        *("nselib_options", "fo_market_activity", "parquet"),
    ],
)
def test_each_layout_of_the_same_options_gives_their_vol_and_lot(case, tmp_path):
    home = loaded(tmp_path, case, "options")
    # Prices are rounded to the paisa, which is worth 2e-6 of vol and 0.01 of the forward.
    assert rows(home, "select symbol, trade_date, expiry, is_index, forward, lot_size from expiries") == [
        ("NIFTY", date(2025, 6, 2), date(2025, 6, 26), True, pytest.approx(25_107.08, abs=0.02), 75)
    ]
    vol = pytest.approx(0.2, abs=1e-5)
    at_the_money = rows(home, "select close, volume, iv from options where strike = 25000 order by option_type")
    assert at_the_money == [(565.43, 100, vol), (458.81, 100, vol)][: 1 if case == "contractwise_old" else 2]
    far = set(rows(home, "select price_quality, iv from options where strike = 28000"))
    assert far == ({("untraded", None)} if case == "contractwise_new" else set())
    assert value(home, "select count(*) from set_aside_rows") == 0


def test_both_generations_side_by_side_in_one_file(tmp_path):
    assert rows(
        loaded(tmp_path, "merged_two_formats", "options"),
        "select trade_date, symbol, count(iv) from options group by all order by 1",
    ) == [(date(2024, 7, 5), "NIFTY", 4), (date(2025, 6, 2), "TESTIDX", 4)]


def test_samco_gives_the_actual_expiry(tmp_path):
    home = loaded(tmp_path, "samco_early_expiry", "options")
    assert rows(home, "select expiry, listed_expiry, iv from options where strike = 1000") == 2 * [
        (date(2025, 6, 3), date(2025, 6, 26), pytest.approx(0.2, abs=5e-4))  # a paisa is 2.4e-4 with a day left
    ]


@pytest.mark.parametrize(
    ("case", "symbol", "scale", "count"),
    [
        ("jugaad_stock_1830", "TESTCO", 1, 7),
        ("tradingview", "NIFTY", 250, 7),
        ("tradingview", "BANKNIFTY", 500, 7),
        ("name_as_symbol", "NIFTY", 250, 7),
        ("unnamed_date_index", "TESTIDX", 1, 7),
        ("nselib_vix", "INDIAVIX", 0.1, 7),
        ("eod2_old", "TESTCO", 1, 5),
    ],
)
def test_each_layout_of_the_same_bars_gives_their_days_and_closes(case, symbol, scale, count):
    readings = [outcome for path in (CASES / case).iterdir() for _, outcome in read_file(path, path.name, Hints())]
    bars = [bar for reading in readings for bar in reading.table.to_pylist() if bar["symbol"] == symbol]
    assert all(bar["high"] > 0 for bar in bars)
    found = sorted((bar["trade_date"], bar["close"]) for bar in bars)
    assert found == [(day, pytest.approx(scale * close)) for day, close in zip(DAYS, CLOSES, strict=True)][:count]


def test_a_workbook_whose_one_date_was_swapped_is_dated_by_its_name(tmp_path):
    assert value(
        loaded(tmp_path, "excel_swapped_date", "underlying_prices"), "select distinct trade_date from underlying_prices"
    ) == date(2025, 12, 5)


def test_a_typing_slip_in_a_high_reaches_no_vol(tmp_path):
    home = loaded(tmp_path, "typo_in_high", "realized_vol")
    assert rows(home, "select name, line from set_aside_rows") == [("prices.csv", 9)]
    assert 0.1 < value(home, "select max(greatest(yang_zhang, parkinson)) from realized_vol") < 0.5


def test_an_action_applies_across_its_missing_ex_date(tmp_path):
    returns = rows(
        loaded(tmp_path, "action_without_bar", "daily_returns"),
        "select adjustment_factor, log_return from daily_returns order by trade_date",
    )
    assert returns == [(1, 0), (1, 0), (1.2, 0), (1, 0)]


def test_a_later_listing_replaces_an_earlier_one(tmp_path):
    assert rows(
        loaded(tmp_path, "revised_ex_date", "corporate_events"),
        "select symbol, event_date from corporate_events order by 1",
    ) == [
        ("ITC", date(2026, 2, 4)),
        ("SBIN", date(2026, 3, 5)),
    ]


def test_a_squeezed_text_gives_the_sum_of_its_dividends(tmp_path):
    assert rows(
        loaded(tmp_path, "dividend_spelling", "corporate_events"), "select kind, amount from corporate_events"
    ) == [("dividend", 57)]


def test_rescheduled_results_stand_until_the_day_they_are_moved(tmp_path):
    home = loaded(tmp_path, "rescheduled_results", "corporate_events")
    assert rows(
        home, "select day(event_date), day(known_date), day(superseded_date) from corporate_events order by 1"
    ) == [
        (14, 2, 8),
        (29, 8, None),
    ]


def test_the_ban_list(tmp_path):
    assert rows(loaded(tmp_path, "ban_list", "ban_list"), "from ban_list order by all") == [
        (DAYS[0], 3 * letter) for letter in "ABCDE"
    ]


def test_open_interest_by_participant(tmp_path):
    home = loaded(tmp_path, "participant_oi", "participant_open_interest")
    assert rows(home, "from participant_open_interest where participant = 'FII'") == [(DAYS[0], "FII", *[30] * 12)]
    assert value(home, "select count(*) from participant_open_interest") == 4
