"""What the reader chooses or types on the report, and that none of it is lost."""

import pandas as pd
import pytest

from pipelines.report.daily_report import report_on
from tests.support.homes import build, frame
from tests.support.pages import LAST_DAY, cells, listed, opened
from tests.support.samples import SAMPLES, write

pytestmark = pytest.mark.slow

FOCUSED = "document.activeElement.id || document.activeElement.textContent"
THEME = "document.documentElement.dataset.theme"


def test_back_reload_and_the_theme_button_lose_nothing(browser, report, market_home, tmp_path):
    signals = frame(market_home, f"from signals where {LAST_DAY} and symbol not like '%NIFTY' order by iv_30 desc")
    wanted = signals.symbol.tolist()
    write(tmp_path, "other.html", "<p>Another page</p>")
    with opened(browser, report) as page:
        page.get_by_label("Shares only").check()
        page.get_by_role("button", name="IV 30", exact=True).click()
        page.goto((tmp_path / "other.html").as_uri())
        page.go_back()
        assert (listed(page), page.is_checked("#shares-only")) == (wanted, True)
        with page.expect_download() as download:
            page.click("#export")
        assert pd.read_csv(download.value.path()).symbol.tolist() == wanted

        page.click("#indices a[href='#NIFTY']")
        page.select_option("#expiry", index=1)
        page.click("#all-strikes")
        chosen = (page.input_value("#expiry"), cells(page, "chain"))
        page.click("#theme")
        assert (page.input_value("#expiry"), cells(page, "chain")) == chosen
        page.reload()
        assert (page.input_value("#expiry"), cells(page, "chain")) == chosen
        page.go_back()
        page.wait_for_selector("#front:visible")
        assert (listed(page), page.evaluate(THEME)) == (wanted, "dark")

        page.evaluate("location.hash = 'screener?search=m%26&signal=<b>&sort=nothing&theme=pink'")
        page.wait_for_selector("#shown:has-text('1 of')")
        assert (listed(page), page.input_value("#signal"), page.evaluate(THEME)) == (["M&M"], "", "light")


def test_a_bound_takes_a_figure_as_it_is_shown_and_the_keys_keep_the_focus(browser, report):
    with opened(browser, report) as page:
        # No ratio is a round number, so an exact comparison would fail one of the two bounds.
        symbol, *shown = cells(page, "signals")[0]
        for end in ("from", "to"):
            page.get_by_label(f"IV/RV {end}").fill(shown[5])
        assert symbol in listed(page)
        page.get_by_role("button", name="Clear").click()
        page.wait_for_function("() => !location.hash")

        first, second, third, *_ = listed(page)
        # Another tab stars the first two, and this tab has not heard of it.
        page.evaluate("(both) => localStorage.setItem('nsevol.watchlist', JSON.stringify(both))", [first, second])
        page.get_by_label(f"Watch {first}").click()
        page.get_by_label("Watchlist only").check()
        assert listed(page) == [first, second]
        for key in ("/", "ArrowDown", "w"):
            page.keyboard.press(key)
        assert (listed(page), page.evaluate(FOCUSED)) == ([second], second)

        page.get_by_label("Watchlist only").uncheck()
        page.click(f'#signals a:text-is("{third}")')
        page.click("#chain .money th")
        page.keyboard.press("ArrowLeft")
        assert page.evaluate("decodeURIComponent(location.hash)") == f"#{third}"
        page.keyboard.press("/")
        page.wait_for_selector("#search:focus")


def test_an_exact_symbol_wins_and_filters_say_what_is_not_known(browser, tmp_path):
    header, *lines = SAMPLES["fo_udiff"].splitlines()
    both = [line.replace("M&M", symbol) for symbol in ("ALT", "LT") for line in lines if "M&M" in line]
    write(tmp_path / "files", "fo.csv", "\n".join([header, *both, ""]))
    with opened(
        browser, report_on(build(tmp_path / "home", tmp_path / "files"), None, None), "?not_in_ban=yes"
    ) as page:
        assert (page.is_disabled("#no-bans"), page.is_checked("#no-bans")) == (True, False)
        assert "not known which shares are in ban" in page.inner_text("#no-ban-list")
        assert page.get_by_label("Days to results to").is_disabled()
        assert "no coming results date is known" in page.inner_text("#no-results-dates")
        page.get_by_label("IV/RV from").fill("1")
        assert page.inner_text("#unknowns") == '2 symbols left out, because "IV/RV" is not known.'
        page.get_by_label("IV/RV from").fill("")

        page.fill("#search", "lt")
        assert listed(page) == ["ALT", "LT"]
        page.keyboard.press("Enter")
        page.wait_for_selector('#name:text-is("LT")')
        assert "Calendar spread is not shown: two monthly expiries" in page.inner_text("#trade-doubts")
