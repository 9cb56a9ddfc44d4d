"""Each day's P&L by Greek, against finite differences of the option's price."""

import numpy as np
import pandas as pd
import pytest

import nsevol
from pipelines.trading.results.causes import PARTS

COLUMNS = ["symbol", "expiry", "strike", "type", "quantity", "price", "date"]


def days_of(portfolio):
    return pd.DataFrame(map(vars, portfolio.daily_pnl)).set_index("trade_date")


@pytest.mark.parametrize("legs", ["-3PE25d", "+2CE60d"])
def test_each_part_is_a_finite_difference_times_the_days_move(opened, market, legs):
    first, last = market.days[22:24]
    result = opened.backtest("ECHO", legs, first=first, last=last)
    [leg] = result.legs.to_dict("records")
    eve, today = opened.sql(
        """select forward * exp(-rate * years) as price, years, rate, iv as vol
           from options join expiries using (trade_date, symbol, expiry)
           where symbol = 'ECHO' and expiry = $expiry and strike = $strike and option_type = $type
           and trade_date between $first and $last order by trade_date""",
        **{name: leg[name] for name in ("expiry", "strike", "type")},
        first=first,
        last=last,
    ).itertuples()

    def value(price=0.0, days=0.0, vol=0.0):
        terms = (eve.price + price, leg["strike"], eve.years - days / 365, eve.rate, 0, eve.vol + vol)
        return leg["quantity"] * float(nsevol.european_price(*terms, leg["type"] == "CE"))

    move = today.price - eve.price
    expected = [
        (value(price=0.1) - value(price=-0.1)) / 0.2 * move,
        (value(price=0.1) - 2 * value() + value(price=-0.1)) / 0.01 * move**2 / 2,
        (value(days=0.01) - value(days=-0.01)) / 0.02 * (last - first).days,
        (value(vol=1e-4) - value(vol=-1e-4)) / 2e-4 * (today.vol - eve.vol),
    ]
    # Central differences over these steps are good to about one part in 100,000.
    np.testing.assert_allclose(result.equity.loc[1, list(PARTS[:4])].astype(float), expected, rtol=1e-4)


def test_a_future_has_only_delta(opened):
    days = opened.backtest("all", "+FUT").equity
    np.testing.assert_allclose(days.delta_pnl, days.gross_pnl, atol=1e-6)
    assert not days[["gamma_pnl", "theta_pnl", "vega_pnl"]].to_numpy().any()


@pytest.fixture(scope="module")
def trades(opened, market):
    """A strangle that is half closed, a future that expires, and shares that split."""
    lines = []
    for symbol, legs, day in (("NIFTY", "-2CE25d/2 -2PE25d/2", 5), ("ECHO", "+FUT", 8), ("ALPHA", "+EQ", 9)):
        for leg in opened.strategy(symbol, legs, date=market.days[day]).legs:
            lines.append([symbol, leg.expiry, leg.strike, leg.type, leg.quantity, leg.price + 1, market.days[day]])
    lines.append([*lines[0][:4], -lines[0][4] / 2, 55.0, market.days[12]])
    return pd.DataFrame(lines, columns=COLUMNS)


def test_the_days_add_up_to_the_change_in_the_portfolios_pnl(opened, market, trades):
    def pnl_on(day):
        book = opened.portfolio(trades, market.days[day])
        return book.open_pnl + book.realized_pnl

    days = days_of(opened.portfolio(trades, last=market.days[60]))
    assert days.index[0] == market.days[5]
    assert days.gross_pnl.sum() == pytest.approx(pnl_on(60), abs=0.01)
    later = days_of(opened.portfolio(trades, first=market.days[11], last=market.days[25]))
    assert later.gross_pnl.sum() == pytest.approx(pnl_on(25) - pnl_on(10), abs=0.01)
    pd.testing.assert_frame_equal(later, days.loc[later.index])


@pytest.mark.parametrize("day", [12, 20])
def test_a_day_of_the_period_is_that_days_own_pnl(opened, market, trades, day):
    book = opened.portfolio(trades, first=market.days[day], last=market.days[day])
    [found] = book.daily_pnl
    own = book.day_pnl
    expected = [own.delta, own.gamma, own.theta, own.vega, own.rest + own.new_trades]
    assert [getattr(found, part) for part in PARTS] == pytest.approx(expected, abs=0.01)


def test_what_has_no_date_or_cannot_be_found_is_said(opened, market):
    lines = pd.DataFrame({"symbol": ["ECHO", "NOSUCH"], "quantity": [10, 5], "price": [1, 1]})
    book = opened.portfolio(lines, first=market.days[3], last=market.days[6])
    closes = opened.history("ECHO").spot
    assert days_of(book).delta_pnl.tolist() == pytest.approx((10 * closes.diff())[3:7].tolist())
    assert "For 1 line with no date, the position is taken to have been held all the time." in book.warnings
    assert "The days leave out 1 line whose contract or shares could not be found." in book.warnings
    with pytest.raises(nsevol.NsevolError, match="Give --from"):
        opened.portfolio(lines, last=market.days[6])


def test_a_period_that_begins_before_the_loaded_days_says_what_it_leaves_out(opened):
    lines = pd.DataFrame(
        {"symbol": "ECHO", "quantity": [10, -10], "price": [90, 95], "date": ["2024-06-03", "2024-06-04"]}
    )
    book = opened.portfolio(lines, first="2024-06-01")
    assert (book.realized_pnl, days_of(book).gross_pnl.sum()) == (50, 0)
    assert "No day is loaded before 2025-01-01, so the days leave out whatever was made earlier." in book.warnings
