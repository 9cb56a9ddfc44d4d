"""A trade built on a symbol's page. Every expected figure is that of `strategy`, less the interest that it counts."""

import math
import random
import shlex

import pytest

import nsevol as front_door
from tests.support.homes import rows
from tests.support.pages import LAST_DAY, cells, figures, is_in_view, opened, sizes
from tests.support.processes import nsevol

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def market(market_home):
    with front_door.open(market_home.root) as market:
        yield market


def amount(text):
    words = {"Unlimited": math.inf, "None": 0.0}
    return words[text] if text in words else float(text.replace("₹", "").replace(",", ""))


def price_button(page, side, step=0):
    """Of the call or the put, so many strikes above the money."""
    row = page.locator("#chain .money").evaluate("(row) => row.sectionRowIndex") + step
    return page.locator(f"#chain tbody tr >> nth={row}").locator("button").nth(["CE", "PE"].index(side))


def strategy_of(page, market):
    """Runs the command that the builder gives."""
    _, _, symbol, *legs, flag, day = shlex.split(page.inner_text("#command"))
    assert flag == "--date"
    return market.strategy(symbol, legs, date=day)


def assert_agrees(page, market):
    """Each tolerance is half of the last place shown, and a little for the places that the page's prices lack."""
    trade, shown = strategy_of(page, market), figures(page, "builder-figures")
    assert amount(shown["Credit" if trade.net_debit < 0 else "Debit"]) == pytest.approx(abs(trade.net_debit), abs=0.6)
    assert amount(shown["Delta, in shares"]) == pytest.approx(trade.greeks.delta, abs=0.06)
    assert amount(shown["Gamma, shares per rupee"]) == pytest.approx(trade.greeks.gamma, abs=1e-4)
    assert amount(shown["Theta, per day"]) == pytest.approx(trade.greeks.theta, abs=0.6)
    assert amount(shown["Vega, per vol point"]) == pytest.approx(trade.greeks.vega, abs=0.6)
    modelled = [leg.label for leg in trade.legs if leg.price_source != "close"]
    assert page.inner_text("#builder-doubts").partition("may not give: ")[2].rstrip(".") == ", ".join(modelled)

    has_one_expiry = len({leg.expiry for leg in trade.legs if leg.expiry}) == 1
    assert page.is_visible("#builder-payoff") == ("Maximum gain" in shown) == has_one_expiry
    if not has_one_expiry:
        return trade
    interest = trade.net_debit * math.expm1(trade.assumptions.rate * trade.calendar_days / 365)
    assert amount(shown["Maximum gain"]) == pytest.approx(max(trade.odds.max_gain + interest, 0), abs=0.6)
    assert amount(shown["Maximum loss"]) == pytest.approx(max(trade.odds.max_loss - interest, 0), abs=0.6)
    prices, profits = trade.payoff.prices, trade.payoff.pnl + interest
    crossings = [
        prices[at] + (prices[at + 1] - prices[at]) * profits[at] / (profits[at] - profits[at + 1])
        for at in range(len(prices) - 1)
        if profits[at] * profits[at + 1] < 0
    ]
    written = shown.get("Break-even") or shown["Break-evens"]
    in_view = [price for price in map(amount, written.split(" and ")) if prices[0] < price < prices[-1]]
    assert in_view == pytest.approx(crossings, abs=0.02)
    return trade


def test_a_trade_is_built_with_the_mouse_and_lives_in_the_address(browser, report, market):
    with opened(browser, report, "M%26M") as page:
        page.get_by_label("Sell", exact=True).check()
        for side, step in (("PE", -2), ("CE", 2), ("CE", 2)):
            price_button(page, side, step).click()
        page.get_by_label("Buy", exact=True).check()
        price_button(page, "CE", 5).click()
        assert [leg.lots for leg in assert_agrees(page, market).legs] == [-1, -2, 1]
        assert price_button(page, "CE", 2).get_attribute("data-lots") == "-2"

        page.locator("#legs .more").last.click()
        page.locator("#legs input").first.fill("12")
        assert [leg.lots for leg in assert_agrees(page, market).legs] == [-12, -2, 2]
        page.select_option("#expiry", index=1)
        price_button(page, "PE").click()
        page.get_by_role("button", name="FUT at").last.click()
        page.locator("#legs .side").first.click()
        assert [leg.lots for leg in assert_agrees(page, market).legs] == [12, -2, 2, 1, 1]
        assert "several expiries" in page.inner_text("#builder-note")

        built = page.inner_text("#builder")
        page.reload()
        page.wait_for_selector("#legs li")
        assert page.inner_text("#builder") == built and is_in_view(page, "#legs")
        page.click("#clear-legs")
        assert "legs" not in page.url and not page.is_visible("#built")
        page.get_by_role("button", name="Undo").click()
        page.click("#builder h2")
        page.keyboard.press("ArrowRight")  # Elsewhere it leads to the next symbol.
        page.click("#back")
        page.click("#signals a:text-is('M&M')")
        page.wait_for_selector("#detail:visible")
        assert page.inner_text("#builder") == built and built.startswith("Trade builder: M&M at ₹")
        assert page.title().startswith("M&M")


def test_a_trade_is_built_by_touch(browser, report, market):
    with opened(browser, report, "NIFTY", width=390, has_touch=True) as page:
        page.locator("#sides .sell").tap()
        below_the_top = "() => byId('chain').parentElement.offsetTop - byId('chain-card').offsetTop"
        before = page.evaluate(below_the_top)
        price_button(page, "CE").tap()
        assert page.evaluate(below_the_top) == before  # or the next tap would land on another strike
        price_button(page, "PE").tap()
        assert page.inner_text("#built-so-far").startswith("2 legs, credit ₹")
        assert all(is_in_view(page, f"#chain thead th:nth-child({column})") for column in (6, 8))
        assert page.locator("#chain thead small").all_inner_texts() == ["Call"] * 6 + ["Put"] * 6
        page.locator("#to-builder").tap()
        assert is_in_view(page, "#legs")
        assert min(sizes(page, "#legs button, #chain button, #watch")) >= 44
        page.locator("#legs .remove").first.tap()
        page.locator("#legs .more").tap()
        assert [(leg.lots, leg.type) for leg in assert_agrees(page, market).legs] == [(-2, "PE")]


def test_a_trade_is_built_with_the_keyboard(browser, report, market):
    with opened(browser, report, "NIFTY") as page:
        page.locator("#linear button").last.focus()
        for key in ("Tab", "Enter", "ArrowDown", "ArrowDown", "s", "s", "ArrowRight", "b"):
            page.keyboard.press(key)
        bought, sold, put = assert_agrees(page, market).legs
        assert [(leg.lots, leg.type) for leg in (bought, sold, put)] == [(1, "CE"), (-2, "CE"), (1, "PE")]
        assert bought.strike < sold.strike == put.strike and page.inner_text("#name") == "NIFTY"

        page.locator("#legs .more").first.focus()
        for key in ("Enter", "Enter", "Shift+Tab", "End", "0"):  # The focus outlasts each change.
            page.keyboard.press(key)
        assert strategy_of(page, market).legs[0].lots == 30


def test_random_legs_have_the_figures_of_strategy(browser, report, market, market_home):
    chance = random.Random(47)
    listed = rows(
        market_home,
        f"""select expiry, option_type || strike::int from options where {LAST_DAY} and symbol = 'M&M'
            and expiry > trade_date and vega > 0.01 and fair_price is not null order by all""",
    )
    with opened(browser, report) as page:
        for _ in range(8):
            expiry = chance.choice(listed)[0]
            choices = ["EQ", f"FUT/{expiry}", *(f"{option}/{day}" for day, option in listed if day == expiry)]
            contracts = {*chance.sample(choices[:2], chance.randint(0, 1)), *chance.sample(choices[2:], 3)}
            legs = [f"{chance.choice([-3, -1, 1, 2])}{contract}" for contract in sorted(contracts)]
            page.evaluate("(legs) => { location.hash = `M%26M?legs=${legs}`; }", ",".join(legs))
            page.wait_for_function("(leg) => byId('command').textContent.includes(leg)", arg=legs[-1])
            assert len(assert_agrees(page, market).legs) == len(legs)


def test_a_leg_that_is_unknown_withholds_every_figure(browser, report, market):
    [leg] = market.strategy("NIFTY", "+CE").legs
    good = f"1CE{leg.strike:g}/{leg.expiry}"
    with opened(browser, report, f"NIFTY?legs={good},-1PE22000/2025-01-30,1CE7/{leg.expiry},<img>") as page:
        doubts = page.inner_text("#builder-doubts")
        assert "2025-01-30 22000 PE has expired" in doubts and "7 CE is not on this page" in doubts
        assert "left out: <img>" in doubts and figures(page, "builder-figures") == {}
        for _ in range(2):
            page.locator("#legs .remove").last.click()
        assert_agrees(page, market)


def test_the_scans_rows_and_the_ready_made_trades_open_in_it(browser, report, market):
    best = market.scan("all", "short-straddle", "short-strangle", "iron-condor", top=1).iloc[0]
    with opened(browser, report) as page:
        page.click("#scan tbody a")
        page.wait_for_selector("#legs li")
        assert best.written in page.inner_text("#command") and is_in_view(page, "#legs")
        for name in ("short-strangle", "iron-condor", "calendar", "covered-call"):
            before = page.inner_text("#command")
            page.click(f"#{name}-link")
            if name != best.strategy:
                page.wait_for_function("(before) => byId('command').textContent !== before", arg=before)
            trade, card = assert_agrees(page, market), figures(page, f"{name}-figures")
            assert is_in_view(page, "#legs")
            if name != "calendar":
                assert card["Odds of profit, by the smile"] == f"{trade.odds.probability_of_profit:.0%}"


def test_a_scans_own_page_opens_its_rows_too(browser, market, market_home, tmp_path):
    nsevol(market_home, "scan", "all", "iron-condor", "calendar", "--modelled", "--output", tmp_path / "scan.html")
    with opened(browser, tmp_path / "scan.html") as page:
        headers = page.locator("#scan th").all_inner_texts()
        for place in (0, -1):
            row = dict(zip(headers, cells(page, "scan")[place], strict=True))
            page.locator("#scan tbody a").nth(place).click()
            page.wait_for_selector("#legs li")
            trade, shown = assert_agrees(page, market), figures(page, "builder-figures")
            assert (row["Credit"], row["Debit"]) == (shown.get("Credit", ""), shown.get("Debit", ""))
            assert (row["Symbol"], row["Odds"]) == (trade.symbol, f"{trade.odds.probability_of_profit:.0%}")
            page.go_back()
            page.wait_for_selector("#builder", state="hidden")
