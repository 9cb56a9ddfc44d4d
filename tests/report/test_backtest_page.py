import pytest

import nsevol
from pipelines.display.figures import rupees
from pipelines.report.results import page_of
from tests.support.pages import cells, figures, is_in_view, mark, opened, right_edges

pytestmark = pytest.mark.slow


def test_on_a_phone_the_result_comes_first_and_every_trade_sorts(browser, market_home, tmp_path):
    with nsevol.open(market_home.root) as market:
        result = market.backtest("all", "short-straddle", days=1, lots=2)
    trades, path = result.trades.sort_values("net_pnl", kind="stable"), tmp_path / "backtest.html"
    assert len(trades) > 200
    path.write_bytes(page_of(result.document(in_full=True)))
    with opened(browser, path, width=390) as page:
        assert next(iter(figures(page, ".headline").items())) == ("Net P&L", rupees(result.summary.net_pnl))
        assert f"worst trade made {rupees(result.summary.worst_trade)}: {trades.symbol.iloc[0]} " in page.inner_text(
            "main"
        )
        assert max(right_edges(page, ".headline dd, .pairs td, #trades td")) <= 390
        marked = mark(page, "drawdown", "Largest drawdown")
        days = [result.summary.drawdown_start, result.summary.drawdown_trough]
        assert [page.evaluate("(at) => new Date(at).toISOString()", marked[end])[:10] for end in ("start", "stop")] == [
            str(day) for day in days
        ]

        for _ in ("descending", "ascending"):
            page.get_by_role("button", name="Net P&L").click()
        page.reload()
        wanted = [[each.symbol, str(each.lots), rupees(each.net_pnl)] for each in trades.itertuples()]
        assert [[row[0], *row[-2:]] for row in cells(page, "trades")] == wanted

        page.set_viewport_size({"width": 1280, "height": 800})
        page.locator("#trades tbody tr").last.scroll_into_view_if_needed()
        page.get_by_role("button", name="Net P&L").click()
        assert is_in_view(page, "#trades tbody tr:first-child")
