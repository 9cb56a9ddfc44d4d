"""Where links, Back and bookmarks lead."""

import pytest

from tests.support.homes import frame
from tests.support.pages import LAST_DAY, is_in_view, listed, opened, sizes

pytestmark = pytest.mark.slow


def go_to(page, place):
    script = "(place) => new Promise((done) => { addEventListener('arrival', () => done()); location.hash = place; })"
    page.evaluate(script, place)


def test_links_lead_to_the_screener_and_back_to_where_the_reader_was(browser, report):
    with opened(browser, report, height=500) as page:
        for link in ("nav a", "#back"):
            page.locator("#vol-movers a").first.scroll_into_view_if_needed()
            page.click("#vol-movers a")
            page.click(f"{link}:visible")
            page.wait_for_selector("#front:visible")
            assert is_in_view(page, "#screener h2")

        page.locator("#scan a").first.scroll_into_view_if_needed()
        page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        left_at = page.evaluate("scrollY")
        page.click("#scan a")
        page.wait_for_selector("#detail:visible")
        page.go_back()
        page.wait_for_selector("#front:visible")
        assert page.evaluate("scrollY") == left_at > 0
        assert page.locator("#scan a:focus").count() == 1


def test_a_search_is_spent_once_it_opens_a_symbol(browser, report):
    with opened(browser, report) as page:
        everything = listed(page)
        for come_back in (lambda: page.click("#back"), page.go_back):
            page.fill("#search", "m&")
            page.keyboard.press("Enter")
            page.wait_for_selector("#detail:visible")
            come_back()
            page.wait_for_selector("#front:visible")
            assert (listed(page), page.input_value("#search")) == (everything, "")


def test_back_from_a_bookmark_finds_the_filters_as_they_were(browser, report, market_home):
    rich = frame(market_home, f"from signals where {LAST_DAY} and is_iv_rich").symbol.tolist()
    with opened(browser, report) as page:
        everything = listed(page)
        page.get_by_label("Rich vol only").check()
        assert sorted(listed(page)) == sorted(rich) != sorted(everything)
        for bookmark in ("screener?search=nifty", "NIFTY?strikes=all"):
            go_to(page, bookmark)
            page.go_back()
            page.wait_for_selector("#front:visible #rich-only:checked")
            assert sorted(listed(page)) == sorted(rich)


def test_an_address_that_names_what_is_not_there_gets_a_message(browser, report):
    with opened(browser, report, "<b>NOSUCH") as page:
        assert "has no symbol <b>NOSUCH" in page.inner_text("#no-such-page")
        go_to(page, "portfolio")
        assert "has no positions" in page.inner_text("#no-such-page")
        go_to(page, "nifty?expiry=2025-01-30")
        assert (page.inner_text("#name"), page.is_visible("#no-such-page")) == ("NIFTY", False)
        assert "2025-01-30 has passed" in page.inner_text("#no-such-expiry") and is_in_view(page, "#no-such-expiry")


def test_on_a_phone_the_screener_says_that_it_scrolls_and_can_be_tapped(browser, report):
    with opened(browser, report, "screener", width=390, has_touch=True) as page:
        page.wait_for_selector("#screener .scroll-hint:has-text('more columns')")
        assert min(sizes(page, "#signals button")) >= 44 and not page.is_visible("#filters")
        page.set_viewport_size({"width": 1280, "height": 800})
        page.wait_for_selector("section:has(#scorecard) .scroll-hint", state="hidden")
