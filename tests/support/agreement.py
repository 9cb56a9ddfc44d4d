"""One trade, put to `strategy`, `backtest` and `portfolio`."""

import re

import pandas as pd
import pytest

import nsevol

# The words of strategy's refusal, for each reason that a backtest counts.
REASONS = {
    "no_expiry": "has no (weekly )?expir|has no future|no contracts with time left",
    "no_lot_size": "lot size is unknown",
    "no_strike": "no strike|none costs|too few prices|no such options|none has a price",
}


def assert_commands_agree(market, symbol, legs, day, later, expiry=1):
    """Returns "traded", the reason why the backtest did not, or "left_out" if the portfolio lost sight of a leg."""
    tested = market.backtest(symbol, legs, first=day, last=day, expiry=expiry)
    reason = next(iter(tested.summary.skipped), "traded")
    try:
        judged = market.strategy(symbol, legs, date=day, expiry=expiry, vol="implied")
    except nsevol.NsevolError as refusal:
        is_unpriced = re.search("no price with time value|no implied vol", str(refusal))
        # A backtest sees only fair prices, so it may give up at an earlier leg than strategy does.
        assert reason != "traded" and (is_unpriced or re.search(REASONS[reason], str(refusal))), (reason, refusal)
        return reason
    book = pd.DataFrame([vars(leg) for leg in judged.legs])[["expiry", "strike", "type", "quantity", "price"]]
    book = book.assign(symbol=symbol, date=day)
    held = market.portfolio(book, day)
    assert (held.is_complete, held.open_pnl + held.realized_pnl) == (True, pytest.approx(0, abs=1e-4))
    assert held.margin.total == pytest.approx(judged.margin.total)
    sources = {leg.price_source for leg in judged.legs}
    if sources != {"close"} or reason == "banned":
        assert reason in ("no_market_price", "banned") or (reason == "no_strike" and sources & {"last_vol", "settle"})
        return reason
    found = tested.legs.assign(expiry=tested.legs.expiry.dt.date, price=tested.legs.entry_price)
    assert _written(found) == _written(book)
    assert tested.trades.margin[0] == pytest.approx(judged.margin.total, abs=1e-4)
    ended = market.backtest(symbol, legs, first=day, last=later, expiry=expiry)
    trade = ended.trades.iloc[0]
    then = market.portfolio(book, trade.exit_date)
    if not then.is_complete:  # The simulator stops listing a far strike, which only a backtest goes on marking.
        assert "it has no price on" in str(then) and ended.legs.is_exit_modelled.any()
        return "left_out"
    assert then.open_pnl + then.realized_pnl == pytest.approx(trade.gross_pnl, abs=0.01)
    return reason


def assert_rows_equal_strategy(market, found, **more):
    for row in found.itertuples():
        own = market.strategy(row.symbol, row.strategy, date=found.attrs["trade_date"], **more)
        assert (row.legs, row.expiry.date()) == ([pytest.approx(vars(leg)) for leg in own.legs], own.horizon)
        expected = vars(own.odds) | vars(own.greeks) | {"net_debit": own.net_debit, "margin": own.margin.total}
        expected |= {"cost_to_open": own.costs.total, "return_on_margin": own.return_on_margin or float("nan")}
        shared = {name: figure for name, figure in expected.items() if name in found}
        assert {name: getattr(row, name) for name in shared} == pytest.approx(shared, abs=1e-3, nan_ok=True)
        assert len(shared) == 13


def _written(legs):
    return legs[["type", "expiry", "strike", "quantity", "price"]].astype(object).fillna(0).to_numpy().tolist()
