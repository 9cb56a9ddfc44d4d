from datetime import date

import pytest

from pipelines.common.errors import UsageError
from pipelines.display.figures import rupees
from pipelines.report.daily_report import report_on
from tests.support.homes import build, rows
from tests.support.pages import LAST_DAY, cells, figures, listed, mark, opened, right_edges
from tests.support.processes import nsevol
from tests.support.samples import SAMPLES, write

pytestmark = pytest.mark.slow


def test_html_in_a_symbol_or_an_event_stays_text_and_a_formula_is_not_exported(browser, tmp_path):
    symbol, purpose = "=<IMG SRC=X ONERROR=ALERT(1)>", "Dividend Rs 2 </script><script>alert(1)</script><b>bold</b>"
    write(tmp_path / "files", "fo.csv", SAMPLES["fo_udiff"].replace("M&M", symbol))
    write(tmp_path / "files", "actions.csv", f"SYMBOL,PURPOSE,EX-DATE\n{symbol},{purpose},10-Mar-2025\n")
    with opened(browser, report_on(build(tmp_path / "home", tmp_path / "files"), None, None)) as page:
        assert listed(page) == [symbol]
        page.get_by_text("realized vol needs 30 daily bars").wait_for()
        assert not page.is_visible("#scatter")
        with page.expect_download() as download:
            page.click("#export")
        assert f'"\'{symbol}"' in download.value.path().read_text()
        page.click("#signals tbody a")
        page.wait_for_selector("#detail:visible")
        assert (page.inner_text("#name"), page.inner_text("#events")) == (symbol, f"2025-03-10: {purpose}")
        assert page.locator("img, #events b").count() == 0
        assert not page.is_visible("#cone")


def test_on_a_dark_phone_nothing_overflows_and_simulated_data_is_marked(browser, copied_home):
    copied_home.simulated_marker.touch()
    with opened(browser, report_on(copied_home, date(2025, 2, 27), None), width=380, color_scheme="dark") as page:
        for place, last_chart in (("", "#vol-index"), ("NIFTY", "#covered-call")):
            page.evaluate("(place) => { location.hash = place; }", place)
            page.wait_for_selector(f"{last_chart}[data-drawn]")
            assert page.evaluate("document.documentElement.scrollWidth") <= 380
            assert page.is_visible(".simulated")
            watermark = page.locator(f"{last_chart} .plot").evaluate("(e) => getComputedStyle(e, '::before').content")
            assert watermark == '"SIMULATED"'
        assert page.evaluate("document.documentElement.dataset.theme") == "dark"
        assert max(mark(page, "history", "IV 30")["x"]) == (date(2025, 2, 27) - date(1970, 1, 1)).days * 864e5
        assert "the shares" not in page.inner_text("#covered-call-note")


def test_the_front_page_has_the_movers_and_who_holds_what(browser, copied_home, tmp_path):
    (last,), (before,) = rows(copied_home, "select distinct trade_date from signals order by 1 desc limit 2")
    for day, bought in ((before, 100), (last, 350)):
        text = SAMPLES["participant_oi"].replace("Mar 14, 2025", f"{day:%b %d, %Y}")
        text = text.replace("Client,1,2,", f"Client,{bought},50,")
        write(tmp_path / "more", f"fao_participant_oi_{day:%d%m%Y}.csv", text)
    build(copied_home.root, tmp_path / "more")
    changes = rows(
        copied_home,
        f"""select symbol, today.iv_30 - before.iv_30 from (from signals where {LAST_DAY}) as today
            join (from signals where trade_date = '{before}') as before using (symbol) order by 2 desc""",
    )
    with opened(browser, report_on(copied_home, None, None)) as page:
        assert cells(page, "participants")[0] == [
            "Index futures",
            "+300+250",
            "-10",
            "-10",
            "-10",
        ]  # each a net figure and its change
        movers = cells(page, "vol-movers")
        assert [movers[0][:2], movers[-1][:2]] == [[s, f"{100 * by:+.1f}"] for s, by in (changes[0], changes[-1])]


def test_positions_are_shown_only_when_asked_for(browser, copied_home, tmp_path):
    copied_home.positions.write_text(
        "symbol,type,quantity,price\nM&M,EQ,7,123.45\nCHARLIE,EQ,1,60800\nCHARLIE,EQ,-1,12\nGONE,EQ,1,5\nGONE,EQ,-1,7\n"
    )
    markup, data = report_on(copied_home, None, None).read_text(encoding="utf-8").split("<script id=", 1)
    assert "123.45" not in markup and '"charts":[]' in data
    path = nsevol(copied_home, "report", "--portfolio", copied_home.positions).stdout.strip()
    assert path.endswith("-portfolio.html")
    [(spot,)] = rows(copied_home, f"select max(spot) from expiries where {LAST_DAY} and symbol = 'M&M'")
    with opened(browser, tmp_path / path, "portfolio", width=390) as page:
        assert figures(page, ".headline")["Open P&L, before charges"] == rupees(7 * (spot - 123.45))
        assert max(right_edges(page, "#book dd, #book .pairs td")) <= 390
        assert "123.45" in page.inner_text("#book")
        assert figures(page, ".headline")["Closed or expired, before charges"] == "-₹60,786"
        assert cells(page, "closed") == [
            ["CHARLIE shares", "closed", "-₹60,788"],
            ["Contracts that the warehouse lacks", "closed", "₹2"],
        ]
        stress = mark(page, "stress", "Vol unchanged")
        assert stress["y"] == pytest.approx([7 * spot * move for move in stress["x"]])
    with pytest.raises(UsageError, match="alerts mail this file"):
        report_on(copied_home, None, copied_home.latest_report, portfolio=object())


def test_a_strategys_payoff_page_draws(browser, market_home, tmp_path):
    nsevol(market_home, "strategy", "NIFTY", "condor", "--plot", tmp_path / "payoff.html")
    with opened(browser, tmp_path / "payoff.html") as page:
        assert len(mark(page, "payoff", "Break-even")["x"]) == 2


def test_a_sweeps_page_draws(browser, market_home, tmp_path):
    path = tmp_path / "sweep.html"
    swept = [word for each in ("delta=16,25", "exit=0,1", "days=5,10") for word in ("--sweep", each)]
    nsevol(market_home, "backtest", "all", "short-strangle", *swept, "--output", path)
    with opened(browser, path) as page:
        assert len(mark(page, "equity", "After costs")["x"]) > 30
        assert len(cells(page, "sweep")[0]) == 3
        assert "average over every value tried of days" in page.inner_text("section:has(#sweep)")
