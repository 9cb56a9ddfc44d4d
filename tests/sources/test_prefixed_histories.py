"""Price histories whose columns carry a name."""

from datetime import date

import pytest

from pipelines.sources.canonical_tables import Reading
from pipelines.sources.import_flags import Hints
from pipelines.sources.recognise import read_file
from tests.support.samples import write

FIELDS = ("Open", "High", "Low", "Close")


def read(folder, name, forms, fields=FIELDS, **flags):
    header = ["Date", *(form.format(field) for form in forms for field in fields)]
    prices = {"Open": 10, "High": 13, "Low": 9, "Close": 12}
    row = [str(prices[field] + 100 * place) for place in range(len(forms)) for field in fields]
    text = "\n".join(",".join(cells) for cells in (header, ["2025-06-02", *row], ["2025-06-03", *row])) + "\n"
    [(_, outcome)] = read_file(write(folder, name, text), name, Hints(**flags), date(2025, 7, 1))
    return outcome


@pytest.mark.parametrize(
    ("name", "forms", "closes", "format"),
    [
        ("india_vix.csv", ["VIX_{}"], {"INDIAVIX": 12}, "plain_prices"),
        ("export.csv", ["Nifty 50 {}"], {"NIFTY": 12}, "plain_prices"),
        ("TCS.csv", ["EOD_{}"], {"TCS": 12}, "plain_prices"),
        ("prices.csv", ["RELIANCE.NS.{}"], {"RELIANCE": 12}, "yahoo"),
        ("wide.csv", ["{}_TCS", "{}_M&M"], {"TCS": 12, "M&M": 112}, "plain_prices"),
    ],
)
def test_each_set_of_columns_is_read_under_its_symbol(name, forms, closes, format, tmp_path):
    reading = read(tmp_path, name, forms)
    bars = reading.table.to_pylist()
    assert ({bar["symbol"]: bar["close"] for bar in bars}, reading.format) == (closes, format)
    assert {(bar["close"] - bar["open"], bar["high"] - bar["low"]) for bar in bars} == {(2, 4)}


def test_the_flag_overrides_the_columns_and_an_index_needs_only_its_close(tmp_path):
    assert set(read(tmp_path, "x.csv", ["VIX_{}"], symbol="MINE").table["symbol"].to_pylist()) == {"MINE"}
    assert set(read(tmp_path, "x.csv", ["BANKNIFTY_{}"], ["Close"]).table["symbol"].to_pylist()) == {"BANKNIFTY"}


@pytest.mark.parametrize(
    ("forms", "fields", "words"),
    [
        (["CE_{}"], FIELDS, "contract"),
        (["Adj {}", "Day {}"], FIELDS, "several sets"),
        (["Ticket {}"], ["Close"], "may hold rates or prices"),
    ],
)
def test_what_is_no_underlyings_price_is_not_read(forms, fields, words, tmp_path):
    outcome = read(tmp_path, "NIFTY.csv", forms, fields)
    assert not isinstance(outcome, Reading) and words in str(outcome)
