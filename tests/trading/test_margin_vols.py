"""Margin from NSE's own vols, and the added exposure margin."""

import math
import shutil

import pytest

import nsevol
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from tests.support.homes import build, rows
from tests.support.samples import FOVOLT_HEADER, SAMPLES, read, write


@pytest.fixture(scope="module")
def with_nses_vol(market, market_home, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fovolt")
    file = write(folder, "FOVOLT.csv", f"{FOVOLT_HEADER}\n{market.days[10]:%d-%b-%y},M&M,1,0.04,0.76\n")
    return build(Home(shutil.copytree(market_home.root, folder / "home")), file)


def test_nses_vol_is_used_on_its_day_and_carried_on_by_its_formula(with_nses_vol):
    days = rows(
        with_nses_vol,
        """select margin_vol / sqrt(252), margin_vol_source, log_return
           from underlying_risk join daily_returns using (trade_date, symbol)
           where symbol = 'M&M' order by trade_date""",
    )
    assert [source for _, source, _ in days] == [None] * 10 + ["nse"] + ["carried"] * 59
    daily = 0.04
    for place, (found, _, move) in enumerate(days[10:]):
        daily = math.sqrt(0.995 * daily * daily + 0.005 * move * move) if place else daily
        assert found == pytest.approx(daily, rel=1e-12)


def test_margin_follows_it_and_a_symbol_without_it_gets_a_warning(with_nses_vol, market):
    with nsevol.open(with_nses_vol.root) as opened:
        known, unknown = (opened.strategy(symbol, "+FUT", date=market.days[10]) for symbol in ("M&M", "ALPHA"))
        bought = opened.strategy("ALPHA", "+CE")
    [future] = known.legs
    assert known.margin.total == pytest.approx(future.quantity * future.price * (6 * math.sqrt(2) * 0.04 + 0.035))
    assert ["FOVOLT" in " ".join(each.warnings) for each in (known, unknown, bought)] == [False, True, False]


def test_a_file_of_the_old_formula_or_in_percent_is_not_used(tmp_path):
    old = SAMPLES["fo_volatility"].replace("Close Price (A)", "Volatility (E) = Sqrt (0.94*D*D + 0.06* C*C)")
    assert "before June 2020" in str(read(tmp_path, old))
    assert "daily vol" in str(read(tmp_path, SAMPLES["fo_volatility"].replace(",0.0", ",")))


def test_a_listed_share_pays_more_exposure_only_between_its_dates(copied_home, market):
    def exposures():
        with nsevol.open(copied_home.root) as opened:
            asked = [("M&M", market.days[20]), ("M&M", market.days[21]), ("ALPHA", market.days[20])]
            found = [opened.strategy(symbol, "+FUT", date=day) for symbol, day in asked]
            [opened_with] = opened.backtest("M&M", "+FUT", first=market.days[20], last=market.days[20]).trades.margin
        assert opened_with == pytest.approx(found[0].margin.total)
        return [each.margin.exposure / (each.legs[0].quantity * each.legs[0].price) for each in found]

    listed = f'[[added_exposure]]\nsymbols = ["m&m"]\nfirst = {market.days[5]}\nlast = {market.days[20]}\n'
    copied_home.settings.write_text(listed)
    assert exposures() == pytest.approx([0.185, 0.035, 0.035])
    copied_home.settings.write_text(listed.replace("first = 2025", "first = 2026"))
    with pytest.raises(UsageError, match="before first"):
        exposures()
