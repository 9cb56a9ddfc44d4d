import math

import pytest

from tests.support.homes import build, value
from tests.support.samples import SAMPLES, write


@pytest.mark.parametrize(
    ("format", "day", "continuous"),
    [
        ("plain_rates", "2025-03-14", math.log(1.065)),
        ("fbil", "2100-01-01", 4 * math.log(1 + 0.070125 / 4)),
        ("fred", "2025-01-31", 2 * math.log(1 + 0.0676 / 2)),
        ("rbi_tbill", "2025-03-26", 365 / 91 * math.log(100 / 98.4005)),  # from the bill's price, given to 4 decimals
    ],
)
def test_each_sources_rate_is_converted_from_its_own_basis(format, day, continuous, tmp_path):
    home = build(tmp_path / "home", write(tmp_path, "rates.csv", SAMPLES[format]), up_to="rate_quotes")
    rate = value(home, "select arg_max(rate, rate_date) from rate_quotes where rate_date <= ?::date", day)
    assert rate == pytest.approx(continuous, abs=1e-6 if format == "rbi_tbill" else 1e-15)
