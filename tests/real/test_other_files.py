import pytest

from tests.support.homes import build, rows, value


@pytest.mark.xdist_group("demerger")
def test_itc_expires_in_a_day_before_its_demerger(demerger):
    home = demerger
    assert rows(
        home, "select calendar_days, years from expiries where symbol = 'ITC' and trade_date = '2025-01-02'"
    ) == [(1, 1 / 365)]
    assert (
        value(home, "select adjustment from daily_returns where symbol = 'ITC' and trade_date = '2025-01-06'")
        == "demerger"
    )


def test_legacy_files_load_with_spot_and_lots(real_data, tmp_path):
    home = build(tmp_path, real_data / "2020-legacy")
    assert value(home, "select count(*) from source_files where status <> 'loaded' or rows_set_aside > 0") == 0
    assert rows(
        home,
        "select spot, lot_size from expiries where symbol = 'NIFTY' and trade_date = '2020-01-01' and expiry = "
        "'2020-01-30'",
    ) == [(12182.5, 75)]
    assert value(home, "select count(recommendation) / count(*) from signals") > 0.9


def test_each_other_format_is_loaded_or_turned_away_for_the_right_reason(real_data, tmp_path):
    home = build(tmp_path, real_data / "formats")
    unused = rows(home, "select name, status, detail from source_files where status <> 'loaded' order by name")
    assert [(name[-16:], status) for name, status, _ in unused] == [
        ("fty50_051225.csv", "skipped"),
        ("-30-Mar-2026.csv", "skipped"),
        ("ull_18112024.csv", "rejected"),
    ]
    assert "cut off at line 381 (6 of 15 fields)" in unused[2][2]
    bar = "select close from underlying_prices where symbol = ? and trade_date = ?::date"
    for symbol, day, close in [
        ("360ONE", "2024-01-20", 637.65), ("360ONE", "2025-01-01", 1276.7), ("3MINDIA", "2011-06-20", 3916.5),
        ("63MOONS", "2017-07-10", 64.1), ("BANKNIFTY", "2025-12-05", 59777.2), ("INDIAVIX", "2025-04-11", 20.1075),
        ("RELIANCE", "2025-04-23", 1300), ("RELIANCE", "2018-11-05", 1090.300049),
    ]:  # fmt: skip
        assert value(home, bar, symbol, day) == close
    assert value(home, "select quoted_rate from rate_quotes where rate_date = '2017-03-10'") == pytest.approx(0.06904)
    assert value(home, "select latest_symbol from former_symbols where symbol = 'TATAMOTORS'") == "TMPV"
    assert value(home, "select max(lot_size) from lot_sizes where symbol = 'NIFTY'") == 65
    assert value(home, "select count(*) from corporate_events where kind = 'results' and symbol = 'ACE'") == 1
