"""Reading a chart without hovering over it."""

import numpy as np
import pytest

import nsevol
from pipelines.display.figures import rupees
from pipelines.report.results import page_of
from tests.support.homes import frame
from tests.support.pages import LAST_DAY, mark, opened, point_on

pytestmark = pytest.mark.slow


def written(result, folder):
    (folder / "page.html").write_bytes(page_of(result.document(in_full=True)))
    return folder / "page.html"


def readout(page, chart):
    return page.inner_text(f"#{chart} .readout").splitlines()


@pytest.mark.parametrize("way", ["mouse", "touch", "keyboard"])
def test_a_day_is_read_off_a_chart(browser, market_home, tmp_path, way):
    with nsevol.open(market_home.root) as market:
        result = market.backtest("NIFTY", "short-straddle")
    day = result.equity.iloc[20]
    with opened(browser, written(result, tmp_path), width=390, has_touch=way == "touch") as page:
        x, y = point_on(page, "equity", day.trade_date.timestamp() * 1000, 0)
        if way == "mouse":
            page.mouse.move(x, y)
        elif way == "touch":
            page.touchscreen.tap(x, y)
        else:
            page.focus("#theme")
            for key in ("Tab", "Home", "PageUp", "PageUp", "ArrowRight", "ArrowRight", "ArrowLeft", "ArrowLeft"):
                page.keyboard.press(key)
            outline = page.locator("#equity .plot:focus").evaluate("(plot) => getComputedStyle(plot).outline")
            assert "solid 2px" in outline
        heading, after_costs, _ = readout(page, "equity")
        assert heading == f"{day.trade_date.day} {day.trade_date:%b %Y}"
        assert after_costs == f"After costs: {rupees(day.equity)}"
        assert page.locator("#equity .cursor").bounding_box()["x"] == pytest.approx(x, abs=1)


def test_every_chart_of_a_symbol_answers_the_arrow_keys(browser, report):
    with opened(browser, report, "M%26M") as page:
        mark(page, "covered-call", "At expiry")
        plots = page.locator("#detail .plot:visible").all()
        assert len(plots) >= 12
        for plot in plots:
            plot.press("Home")
            first = plot.locator(".readout").inner_text()
            plot.press("End")
            plot.press("ArrowRight")
            last = plot.locator(".readout").inner_text()
            assert ":" in last and (first != last or plot.evaluate("(plot) => plot.parentElement.id") == "results")
        assert page.inner_text("#name") == "M&M"


def test_a_dot_is_read_by_one_tap_and_opened_by_a_second(browser, report, market_home):
    ours = frame(market_home, f"from signals where {LAST_DAY} and symbol = 'M&M'").iloc[0]
    with opened(browser, report, width=390, has_touch=True) as page:
        place = point_on(page, "scatter", ours.rv_30, ours.iv_30)
        page.touchscreen.tap(*place)
        assert readout(page, "scatter")[:2] == ["M&M", f"Implied vol, 30 days: {ours.iv_30:.1%}"]
        page.touchscreen.tap(*place)
        page.wait_for_selector('#name:text-is("M&M")')


def test_a_payoff_is_read_at_any_price_that_is_typed(browser, market_home, tmp_path):
    with nsevol.open(market_home.root) as market:
        trade = market.strategy("NIFTY", "-PE25d")
    [put] = trade.legs
    credit_by_then = -trade.net_debit * np.exp(trade.assumptions.rate * trade.calendar_days / 365)
    with opened(browser, written(trade, tmp_path)) as page:
        for price in (put.strike - 123.4, 5000):  # The second is far beyond the chart.
            page.get_by_label("Profit if spot is at").fill(f"{price:,}")
            at_expiry, today = page.inner_text("#payoff output").split(" · ")
            assert at_expiry == f"At expiry: {rupees(credit_by_then + put.quantity * (put.strike - price))}"
            assert today.startswith("Today: about" if price > 5000 else "Today: known only from")
        page.get_by_label("Profit if spot is at").fill("soon")
        assert page.inner_text("#payoff output").startswith("Type a price")
