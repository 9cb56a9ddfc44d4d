import pandas as pd
import pytest

from pipelines.display.signal_words import SIGNAL_MEANING
from tests.support.homes import frame
from tests.support.pages import LAST_DAY, listed, opened, point_on

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def signals(market_home):
    return frame(market_home, f"from signals where {LAST_DAY} order by iv_30 desc").set_index("symbol")


def test_it_sorts_filters_and_exports_the_warehouses_numbers(browser, report, signals):
    ours = signals.loc["M&M"]
    with opened(browser, report) as page:
        page.get_by_role("button", name="IV 30", exact=True).click()
        assert listed(page) == signals.index.tolist()
        page.get_by_role("button", name="IV 30").first.click()
        assert listed(page) == signals.index.tolist()[::-1]
        page.fill("#search", "m&")
        assert listed(page) == ["M&M"]
        shown = page.locator("#signals tbody tr:visible td").all_inner_texts()
        assert shown[0].startswith(ours.recommendation)
        assert shown[3:6] == [f"{ours.iv_30:.1%}", f"{ours.rv_30:.1%}", f"{ours.iv_rv_ratio:.2f}"]

        page.get_by_role("button", name="Clear").click()
        page.get_by_label("IV 30, % from").fill(str(100 * signals.iv_30.iloc[-2:].mean()))
        page.get_by_label("IV 30, % to").fill(str(100 * signals.iv_30.iloc[:2].mean()))
        wanted = signals.iloc[-2:0:-1]
        assert listed(page) == wanted.index.tolist()
        with page.expect_download() as download:
            page.click("#export")
        exported = pd.read_csv(download.value.path(), index_col="symbol")
        columns = ["recommendation", "iv_30", "rv_30", "term_spread"]
        assert exported[columns].to_dict("split") == wanted[columns].to_dict("split")
        is_in_doubt = wanted.term_spread.abs() < wanted.term_spread_error
        assert exported.thin_evidence.fillna("").astype(str).str.contains("term_spread").equals(is_in_doubt)
        page.get_by_label("Days to results to").fill("-1")
        assert (listed(page), page.is_visible("#no-match")) == ([], True)


def test_the_keyboard_moves_watches_and_opens_and_the_watchlist_lasts(browser, report):
    with opened(browser, report) as page:
        first, second, third, *_ = listed(page)
        for key in ("/", "ArrowDown", "ArrowDown", "w", "Enter"):
            page.keyboard.press(key)
        page.wait_for_selector(f'#name:text-is("{second}")')
        page.keyboard.press("ArrowRight")
        page.wait_for_selector(f'#name:text-is("{third}")')
        page.keyboard.press("Escape")
        page.wait_for_selector("#front:visible")
        assert page.evaluate("document.activeElement.textContent") == third
        page.reload()
        page.get_by_label(f"Watch {first}").click()
        page.get_by_label("Watchlist only").check()
        assert listed(page) == [first, second]
        assert page.locator(".scroll.long").evaluate("(box) => box.scrollHeight <= box.clientHeight")


def test_a_dot_tells_of_itself_and_leads_to_its_page(browser, report, signals):
    ours = signals.loc["M&M"]
    with opened(browser, report) as page:
        x, y = point_on(page, "scatter", ours.rv_30, ours.iv_30)
        page.mouse.move(x, y, steps=3)
        page.get_by_text(f"Implied vol, 30 days: {ours.iv_30:.1%}").wait_for()
        page.mouse.click(x, y)
        page.wait_for_selector('#name:text-is("M&M")')


def test_a_phone_says_what_recommended_means_wherever_it_shows_the_word(browser, report, signals):
    recommended = signals.index[signals.recommendation == "Recommended"][0]
    with opened(browser, report, width=390) as page:
        for selector in (".count.Recommended", "#signal", "#signals td:has(.Recommended)", "#scatter .legend"):
            assert "3 of 3 tests" in page.locator(selector).first.text_content()
        for selector in ("#front > .note", "#screener > .note", "section:has(#scorecard) .note"):
            assert SIGNAL_MEANING in page.locator(selector).first.text_content()
        page.click(f'#signals a:text-is("{recommended}")')
        page.wait_for_selector(f'#signal-meaning:text-is("{SIGNAL_MEANING}")')
