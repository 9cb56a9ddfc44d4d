import pytest

import nsevol
from pipelines.display.figures import rupees
from pipelines.report.results import page_of
from tests.support.pages import cells, figures, opened, right_edges

pytestmark = pytest.mark.slow


def test_on_a_phone_the_result_comes_first_and_every_trade_sorts(browser, market_home, tmp_path):
    with nsevol.open(market_home.root) as market:
        result = market.backtest("all", "short-straddle", days=1, lots=2)
    trades, path = result.trades.sort_values("net_pnl", kind="stable"), tmp_path / "backtest.html"
    assert len(trades) > 200
    path.write_bytes(page_of(result))
    with opened(browser, path, width=390) as page:
        assert next(iter(figures(page, "headline").items())) == ("Net P&L", rupees(result.summary.net_pnl))
        assert f"{rupees(result.summary.worst_trade)}: {trades.symbol.iloc[0]} " in page.inner_text("#worst")
        assert max(right_edges(page, "#headline dd, .pairs td, #trades td:first-child")) <= 390
        for _ in ("descending", "ascending"):
            page.get_by_role("button", name="Net P&L").click()
        page.reload()
        wanted = [[rupees(each.net_pnl), each.symbol, str(each.lots)] for each in trades.itertuples()]
        assert [row[:3] for row in cells(page, "trades")] == wanted
