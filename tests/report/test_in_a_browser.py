from contextlib import contextmanager
from datetime import date

import pytest

from pipelines.report.evening import report_on
from tests.support.homes import build, frame, nsevol, rows
from tests.support.samples import SAMPLES, write
from tools.browser import find_chromium, open_page

pytestmark = pytest.mark.skipif(not find_chromium(), reason="the report's tests need Chromium or Chrome on PATH")

LAST_DAY = "trade_date = (select max(trade_date) from signals)"


@contextmanager
def opened(path, **options):
    with open_page(**options) as page:
        problems = []
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: problems.append(dialog.message) or dialog.dismiss())
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url))
        page.goto(path.as_uri())
        yield page
        assert problems == []


def listed(page):
    return page.locator("#signals tbody tr:visible th").all_inner_texts()


def trace(page, chart, name):
    return page.evaluate(
        "([chart, name]) => document.getElementById(chart).data.find((each) => each.name === name)", [chart, name]
    )


def test_the_report_sorts_searches_and_shows_the_warehouses_numbers(market_home, tmp_path):
    signals = frame(market_home, f"from signals where {LAST_DAY} order by iv_30 desc").set_index("symbol")
    ours = signals.loc["M&M"]
    assert nsevol(market_home, "report", "--output", tmp_path / "report.html").returncode == 0
    with opened(tmp_path / "report.html") as page:
        page.get_by_role("button", name="IV 30", exact=True).click()
        assert listed(page) == signals.index.tolist()
        page.get_by_role("button", name="IV 30").first.click()
        assert listed(page) == signals.index.tolist()[::-1]
        page.fill("#search", "m&")
        assert listed(page) == ["M&M"]
        cells = page.locator("#signals tbody tr:visible td").all_inner_texts()
        assert cells[:4] == [ours.recommendation, f"{ours.iv_30:.1%}", f"{ours.rv_30:.1%}", f"{ours.iv_rv_ratio:.2f}"]

        page.get_by_role("link", name="M&M").click()
        page.wait_for_selector("#covered .main-svg")
        assert f"{ours.iv_30:.1%}" in page.inner_text("#figures")
        assert trace(page, "history", "RV 30")["y"][-1] == pytest.approx(ours.rv_30, rel=1e-6)
        chain = f"{LAST_DAY} and symbol = 'M&M' and expiry = '{page.input_value('#expiry')[:10]}'"
        fitted = rows(
            market_home,
            f"select distinct strike, smile_iv from options where {chain} and smile_iv is not null order by 1",
        )
        assert trace(page, "smile", "Fit")["y"] == pytest.approx([vol for _, vol in fitted], rel=1e-6)
        [(max_gain,)] = rows(
            market_home, f"select max_gain from covered_calls where {LAST_DAY} and symbol = 'M&M' and is_best"
        )
        assert max(trace(page, "covered", "Profit")["y"]) == pytest.approx(max_gain, rel=1e-6)
        charts = page.locator("#detail .js-plotly-plot")
        assert charts.count() == page.locator("#detail .g-xtitle text").count() == 7


def test_html_in_a_symbol_or_an_event_stays_text(tmp_path):
    symbol, purpose = "<IMG SRC=X ONERROR=ALERT(1)>", "Dividend Rs 2 </script><script>alert(1)</script><b>bold</b>"
    write(tmp_path / "files", "fo.csv", SAMPLES["fo_udiff"].replace("M&M", symbol))
    write(tmp_path / "files", "actions.csv", f"SYMBOL,PURPOSE,EX-DATE\n{symbol},{purpose},10-Mar-2025\n")
    with opened(report_on(build(tmp_path / "home", tmp_path / "files"), None, None)) as page:
        assert listed(page) == [symbol]
        assert "Realized vol needs 30 daily bars" in page.inner_text("#scatter")
        page.click("#signals tbody a")
        page.wait_for_selector("#detail:visible")
        assert (page.inner_text("#name"), page.inner_text("#events")) == (symbol, f"2025-03-10: {purpose}")
        assert page.locator("img, #events b").count() == 0


def test_on_a_dark_phone_nothing_overflows_and_simulated_data_is_marked(copied_home):
    copied_home.simulated_marker.touch()
    with opened(report_on(copied_home, date(2025, 2, 27), None), width=380, color_scheme="dark") as page:
        for place, last_chart in (("", "#vol-index"), ("NIFTY", "#covered")):
            page.evaluate("(place) => { location.hash = place; }", place)
            page.wait_for_selector(f"{last_chart} .main-svg")
            assert page.evaluate("document.documentElement.scrollWidth") <= 380
            assert page.is_visible(".simulated")
            assert "SIMULATED" in page.text_content(last_chart)
        assert page.evaluate("document.documentElement.dataset.theme") == "dark"
        assert max(trace(page, "history", "IV 30")["x"]) == "2025-02-27"


def test_a_strategys_payoff_page_draws(market_home, tmp_path):
    nsevol(market_home, "strategy", "NIFTY", "condor", "--plot", tmp_path / "payoff.html")
    with opened(tmp_path / "payoff.html") as page:
        assert len(trace(page, "payoff", "Break-even")["x"]) == 2
