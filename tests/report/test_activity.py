import pytest

import nsevol
from pipelines.display.figures import compact
from pipelines.report.daily_report import report_on
from pipelines.simulate.formats import fo_table
from tests.support.homes import build, rows
from tests.support.pages import LAST_DAY, cells, is_in_view, opened
from tests.support.samples import write

pytestmark = pytest.mark.slow


def test_without_a_list_the_page_says_what_to_import(browser, report):
    with opened(browser, report) as page:
        assert "ind_nifty500list.csv" in page.inner_text("#by-industry")


def test_the_scan_on_the_page_is_that_of_the_command(browser, report, market_home):
    with nsevol.open(market_home.root) as market:
        found = market.scan("all", "short-straddle", "short-strangle", "iron-condor", top=12)
    with opened(browser, report) as page:
        shown = cells(page, "scan")
    assert [(row[0], row[1]) for row in shown] == list(zip(found.symbol, found.strategy, strict=True))
    assert [float(row[4]) for row in shown] == pytest.approx(list(found.score), abs=5e-4)
    assert shown


def test_the_front_page_has_unusual_activity_and_industries(browser, market, copied_home, tmp_path):
    table = fo_table(market, len(market.days) - 1).to_pandas().astype({"TtlTradgVol": "int64"})
    calls = table[(table.TckrSymb == "CHARLIE") & (table.OptnTp == "CE")]
    busiest = calls.TtlTradgVol[calls.XpryDt > calls.XpryDt.min()].idxmax()  # not in the expiry that a page opens on
    table.loc[busiest, "TtlTradgVol"] = volume = 20 * calls.TtlTradgVol.sum()
    write(tmp_path / "more", "corrected.csv", table.to_csv(index=False))
    members = "".join(f"A,<b>Power</b>,{symbol}\n" for symbol in ("ALPHA", "CHARLIE"))
    write(tmp_path / "more", "ind_nifty500list.csv", "Company Name,Industry,Symbol\n" + members)
    build(copied_home, tmp_path / "more")
    [(vol,)] = rows(copied_home, f"select avg(iv_30) from signals where {LAST_DAY} and symbol in ('ALPHA', 'CHARLIE')")
    with opened(browser, report_on(copied_home, None, None)) as page:
        assert cells(page, "unusual-symbols")[0][::4] == ["CHARLIE", "Volume"]
        [(symbol, option, traded, *_)] = cells(page, "unusual-options")
        assert (symbol, int(traded.replace(",", ""))) == ("CHARLIE", volume)
        assert option.endswith(f" {float(table.StrkPric[busiest]):g} CE")
        power, rest = cells(page, "industries")
        assert (power[:3], rest[:2]) == (["<b>Power</b>", "2", f"{vol:.1%}"], ["In no list", "3"])
        assert "later than this report's day" in page.inner_text("#by-industry")

        page.click("#unusual-options a")
        page.wait_for_selector("#chain .asked")
        assert page.input_value("#expiry").startswith(str(table.XpryDt[busiest])[:10])
        assert page.inner_text("#chain .asked th") == f"{float(table.StrkPric[busiest]):g}"
        assert page.inner_text("#chain .asked td:nth-child(3)") == compact(volume) and is_in_view(page, "#chain .asked")
        assert page.locator("#chain .asked button:focus").get_attribute("aria-label").split(" at ")[0].endswith("CE")
