import math

import pytest

import nsevol as front_door
from analytics.positions.records import SOURCE_NAMES
from pipelines.display.figures import rupees
from pipelines.report.daily_report import report_on
from tests.support.homes import frame, rows
from tests.support.pages import LAST_DAY, cells, figures, mark, opened, right_edges
from tests.support.processes import nsevol

pytestmark = pytest.mark.slow

OURS = f"{LAST_DAY} and symbol = 'M&M'"


def test_the_chain_is_the_commands(browser, report, market_home):
    with opened(browser, report, "NIFTY") as page:
        page.select_option("#expiry", index=1)
        near = cells(page, "chain")
        page.click("#all-strikes")
        shown, expiry = cells(page, "chain"), page.input_value("#expiry")[:10]
    lines = nsevol(market_home, "chain", "NIFTY", "--expiry", expiry).stdout.splitlines()
    printed = [line.replace(">", " ").split() for line in lines[5:-1]]
    assert len(near) == 17 < len(shown)
    assert shown == printed


def test_the_charts_hold_the_warehouses_numbers(browser, report, market_home):
    ours = frame(market_home, f"from signals where {OURS}").iloc[0]
    with opened(browser, report, "M%26M") as page:
        assert figures(page, "figures")["IV 30"] == f"{ours.iv_30:.1%}"
        front = frame(market_home, f"from expiries where {OURS} and trading_days >= 3 order by expiry").iloc[0]
        assert figures(page, "figures")[f"Straddle to {front.expiry:%F}"] == f"±{front.straddle / front.forward:.1%}"
        assert mark(page, "history", "RV 30")["y"][-1] == pytest.approx(ours.rv_30, rel=1e-6)
        cones = frame(market_home, f"from vol_cones where {OURS} order by window_days")
        median = mark(page, "cone", "Median")
        assert (median["x"], median["y"]) == (cones.window_days.tolist(), cones["median"].round(4).tolist())
        chain = f"{OURS} and expiry = '{page.input_value('#expiry')[:10]}'"
        expiry = frame(market_home, f"from expiries where {chain}").iloc[0]
        calls = frame(market_home, f"from options where {chain} and option_type = 'CE'").set_index("strike")
        fit, interest, gamma = (mark(page, *each) for each in (("smile", "Fit"), ("interest", "Calls"), ("gamma", "C")))
        assert fit["y"] == pytest.approx(calls.smile_iv[fit["x"]].tolist(), rel=1e-6)
        assert interest["y"] == (calls.open_interest / expiry.lot_size)[interest["x"]].tolist()
        assert mark(page, "interest", "Spot")["at"] == expiry.spot
        in_rupees = calls.gamma.fillna(0) * calls.open_interest * expiry.spot**2 / 100
        assert gamma["y"] == pytest.approx(in_rupees[gamma["x"]].tolist(), abs=1)
        likely, deviation = mark(page, "price", "68%"), expiry.atm_iv * math.sqrt(expiry.years)
        # A lognormal's 84th percentile
        assert likely["y"][expiry.calendar_days] == pytest.approx(
            expiry.forward * math.exp(deviation - deviation**2 / 2)
        )
        [(best,)] = rows(market_home, f"select max_gain * lot_size from covered_calls where {OURS} and is_best")
        assert max(mark(page, "covered-call", "At expiry")["y"]) == pytest.approx(best, rel=1e-6)


def test_a_split_leaves_no_step_in_the_price(browser, report, market_home):
    [(symbol,)] = rows(market_home, "select symbol from daily_returns where adjustment_factor > 1.5")
    with opened(browser, report, symbol) as page:
        prices = mark(page, "price", "Close")["y"]
    assert len(prices) > 60
    assert max(prices) / min(prices) < 1.6


@pytest.mark.parametrize("name", ["short-strangle", "iron-condor"])
def test_a_sale_is_what_the_strategy_command_gives(browser, name, report, market_home):
    with opened(browser, report, "NIFTY") as page:
        shown, words = figures(page, f"{name}-figures"), page.inner_text(f"#{name}-note")
    with front_door.open(market_home.root) as market:
        trade = market.strategy("NIFTY", name, expiry=words.split()[1][:10])
    assert all(f"the {leg.strike:g} {leg.type} at {rupees(leg.price, 2)}" in words for leg in trade.legs)
    assert shown["Credit"] == shown["Maximum gain"] == rupees(-trade.net_debit)
    assert shown["Odds of profit, by the smile"] == f"{trade.odds.probability_of_profit:.0%}"
    assert shown["Margin, estimated"] == rupees(trade.margin.total)
    assert shown["Return at best"] == f"{-trade.net_debit / trade.margin.total:.1%}"
    assert "before costs and interest" in words


def test_results_are_announced_before_and_judged_only_after(browser, market_home, tmp_path):
    past = frame(market_home, "from earnings_outcomes where status = 'ok' order by earnings_date").iloc[0]
    place = past.symbol.replace("&", "%26")
    with opened(browser, report_on(market_home, past.earnings_date.date(), tmp_path / "then.html"), place) as page:
        assert "no results date is known" in page.inner_text("#detail .left-out")
    with opened(browser, report_on(market_home, past.trade_date.date(), tmp_path / "before.html")) as page:
        assert past.symbol in page.inner_text("#reporting")
    with opened(browser, report_on(market_home, None, tmp_path / "after.html"), place) as page:
        assert mark(page, "results", "Move made")["y"][0] == pytest.approx(math.expm1(past.log_return))


def test_on_a_phone_the_chain_keeps_its_bearings_and_the_trades_explain_themselves(browser, report, market_home):
    call = frame(market_home, f"from covered_calls where {OURS} and is_best").iloc[0]
    with opened(browser, report, "M%26M?strikes=all", width=390, height=500) as page:
        assert figures(page, "covered-call-figures")["Cost of the shares"] == rupees(call.spot * call.lot_size)
        assert f"any gain if the trade is held to {call.expiry:%F}" in page.inner_text("#covered-call-odds")
        assert page.locator("#chain thead th").all_inner_texts()[2].split() == ["Call", "Volume"]
        box = page.get_by_role("region", name="Option chain")
        for far in (0, 9999):
            box.evaluate("(box, far) => box.scrollTo(far, far)", far)
            edges = right_edges(page, "#chain tr > :nth-child(7)")
            assert 50 < min(edges) <= max(edges) <= 390
            assert page.locator("#chain thead th").first.bounding_box()["y"] == pytest.approx(box.bounding_box()["y"])
        assert box.evaluate("(box) => box.scrollTop") > 0

        # Each source that a mark can have is put on the strangle's first leg in turn.
        redraw = """(source) => {
            const symbol = symbolData(DATA.symbols.indexOf(openSymbol));
            symbol.trades["short-strangle"].legs[0].price_source = source;
            drawTrades(symbol);
        }"""
        for source in sorted(set(SOURCE_NAMES) - {"close", "none"}):
            page.evaluate(redraw, source)
            first_leg = page.inner_text("#short-strangle-note").split(";")[0]
            assert ("NSE's theoretical price" if source == "settle" else "a model's price") in first_leg
            assert "use a model's prices: short strangle" in page.inner_text("#trade-doubts")
