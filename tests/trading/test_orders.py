"""Each evening's orders against what the backtest then did, and against a home that knows no later day."""

import json
import re
from collections import Counter
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import nsevol
from nsevol.cli import app
from pipelines.common.settings import Settings
from pipelines.market.calendar import previous_session
from pipelines.market.tickers import read_ticker, ticker_of
from pipelines.trading.backtest.history import load_history
from pipelines.trading.backtest.next_session import with_next_session
from pipelines.trading.backtest.rule import read_rule
from tests.support.eventful import DAYS, eventful_home, rules
from tests.support.samples import write

pytestmark = pytest.mark.xdist_group("eventful")

STRADDLES = {"name": "Straddles", "symbols": "NIFTY", "legs": "short-straddle", "days": 5}
ACCOUNTS = st.sampled_from([{}, {"capital": "3Cr"}, {"capital": "3Cr", "compound": True, "max_margin": "50%"}])
LAST_EVENING = 37  # the eve of February's expiry
WITHOUT_SHRINKING = [Phase.explicit, Phase.generate]


def file_of(account, *drawn):
    return account | {"rules": [{"symbols": "all", "legs": legs, **options} for legs, options in drawn]}


def legs_traded(backtest, day):
    """The rule, symbol, action and side of each leg that was traded at that close."""
    legs = backtest.legs.join(backtest.trades[["rule_name", "symbol"]], on="trade")
    is_expired = (legs.closed_by == "expiry") & (legs.expiry <= legs.closed)
    closed = legs[(legs.closed == pd.Timestamp(day)) & ~is_expired & (legs.closed_by != "open")]
    opened = legs[legs.opened == pd.Timestamp(day)]
    return pd.concat([closed.assign(action="close", quantity=-closed.exit_quantity), opened.assign(action="open")])


def as_set(legs):
    named = legs.replace({"symbol": {"M&M": "NEWCO"}})
    return sorted(zip(named.rule_name, named.symbol, named.action, named.type, named.quantity > 0, strict=True))


def unconditional(drawn):
    """A leg stop acts before the close. A roll is made only if the next close's strikes differ."""
    legs, options = drawn
    return legs, {name: value for name, value in options.items() if name not in ("leg_stop", "roll_delta")}


def assert_orders_are_the_next_closes_trades(eventful, account, first, second, evening):
    """Returns how many opens and closes were compared."""
    document = file_of(account, unconditional(first), unconditional(second))
    result = eventful.orders(document, eventful.days[evening])
    backtest = eventful.backtest_rules(document, last=eventful.days[evening + 1])
    orders = result.orders[~result.orders.reason.str.startswith("hedge")]
    done = legs_traded(backtest, eventful.days[evening + 1])
    assert result.next_date == eventful.days[evening + 1]

    # An entry may have a fair price on only one of the two days. Each such entry is reported on the other.
    foreseen, made = (Counter(as_set(legs[legs.action == "open"])) for legs in (orders, done))
    earlier = eventful.backtest_rules(document, last=eventful.days[evening]).summary.skipped
    newly_skipped = sum(backtest.summary.skipped.values()) - sum(earlier.values())
    refusals = " ".join(warning for warning in result.warnings if "cannot as things stand" in warning)
    assert len({(rule_name, symbol) for rule_name, symbol, *_ in foreseen - made}) <= newly_skipped
    for rule_name, symbol, *_ in made - foreseen:
        assert rule_name in refusals and symbol in refusals.replace("M&M", "NEWCO")

    # Shares that a delivery takes turn on the next close.
    closes = orders[(orders.action == "close") & ~orders.type.isin(["EQ", "FUT"])]
    closed = done[(done.action == "close") & ~done.type.isin(["EQ", "FUT"])]
    assert as_set(closes) == as_set(closed)
    if not (closed.exit_strike != closed.strike).any():
        assert sorted(zip(closes.strike, closes.quantity, strict=True)) == sorted(
            zip(closed.strike, closed.quantity, strict=True)
        )
    return Counter(opens=(foreseen & made).total(), closes=len(closes))


def test_an_evenings_orders_are_what_the_backtest_does_at_the_next_close(eventful):
    compared = Counter()

    @settings(max_examples=5, phases=WITHOUT_SHRINKING)
    @given(ACCOUNTS, rules(st.just({})), rules(st.just({"lots": 2})), st.integers(2, DAYS - 2))
    @example({}, ("calendar", {}), ("short-straddle", {"days": 1}), 17)  # the eve of an expiry
    def compare(account, first, second, evening):
        compared.update(assert_orders_are_the_next_closes_trades(eventful, account, first, second, evening))

    compare()
    assert compared["opens"] > 0 and compared["closes"] > 0, compared


@pytest.fixture(scope="module")
def ending_earlier(eventful, tmp_path_factory):
    with nsevol.open(
        eventful_home(tmp_path_factory.mktemp("earlier"), eventful.simulated, LAST_EVENING + 1).root
    ) as market:
        yield market


@settings(max_examples=4, phases=WITHOUT_SHRINKING)
@given(ACCOUNTS, rules(st.just({})), rules(st.just({"lots": 2})))
@example({"capital": "3Cr", "compound": True}, ("iron-condor", {"days": 1, "when": "iv_30 > 0.2"}), ("calendar", {}))
def test_the_orders_are_the_same_in_a_home_that_ends_on_that_evening(eventful, ending_earlier, account, first, second):
    document = file_of(account, first, second) | {"start": eventful.days[5]}
    evening = eventful.days[LAST_EVENING]
    assert ending_earlier.signals().trade_date.max() == pd.Timestamp(evening)
    assert ending_earlier.orders(document, evening).to_dict() == eventful.orders(document, evening).to_dict()


def test_new_strikes_and_prices_are_this_evenings_and_a_close_says_why(opened, market):
    result = opened.orders({"start": market.days[10], "rules": [STRADDLES | {"lots": 3}]}, market.days[14])
    closes, opens = (result.orders[result.orders.action == action] for action in ("close", "open"))
    today = opened.strategy("NIFTY", "short-straddle", date=market.days[14], lots=3)
    assert list(zip(opens.strike, opens.type, opens.lots, opens.quantity, opens.price, strict=True)) == [
        (leg.strike, leg.type, leg.lots, leg.quantity, round(leg.price, 2)) for leg in today.legs
    ]
    assert closes.ticker.tolist() == result.held.ticker.tolist()
    assert (closes.quantity.tolist(), set(closes.reason)) == (
        (-result.held.quantity).tolist(),
        {"days held: it exits after 5 trading days"},
    )
    assert "may move by the next close" in repr(result)


def test_rules_give_no_order_before_their_start_and_their_first_on_its_eve(opened, market):
    document = {"start": market.days[20], "capital": "20L", "rules": [STRADDLES]}
    too_early, eve = opened.orders(document, market.days[18]), opened.orders(document, market.days[19])
    assert (len(too_early.orders), len(too_early.held), too_early.since_start) == (0, 0, None)
    assert any(f"start on {market.days[20]}" in warning for warning in too_early.warnings)
    assert (eve.orders.action.tolist(), len(eve.held)) == (["open", "open"], 0)


def test_results_since_the_start_are_a_backtest_from_that_day(opened, market):
    document = {"start": market.days[20], "capital": "20L", "compound": True, "rules": [STRADDLES]}
    since = opened.orders(document, market.days[-1]).since_start
    flags = opened.backtest("NIFTY", "short-straddle", days=5, capital="20L", compound=True, first=market.days[20])
    assert (since.net_pnl, since.trades) == (pytest.approx(flags.summary.net_pnl), flags.summary.trades)
    whole = opened.backtest_rules(document)
    assert (whole.since_start, whole.summary.trades > since.trades) == (since, True)


def test_an_unknown_condition_stops_no_exit_and_is_said(opened, market):
    never_known = {"name": "Yearly", "symbols": "NIFTY", "legs": "+CE", "when": "iv_rank_252 > 0.5"}
    result = opened.orders({"start": market.days[10], "rules": [STRADDLES, never_known]}, market.days[14])
    assert set(result.orders.rule_name) == {"Straddles"}
    assert any(warning.startswith("Yearly: its condition for entry is unknown") for warning in result.warnings)


def test_a_leg_stop_is_shown_at_its_price(opened, market):
    rule = STRADDLES | {"leg_stop": "300%"}
    held = opened.orders({"start": market.days[10], "rules": [rule]}, market.days[11]).held
    sold = opened.strategy("NIFTY", "short-straddle", date=market.days[10]).legs
    assert held.stop_price.tolist() == [pytest.approx(4 * leg.price) for leg in sold]
    odd = opened.orders({"start": market.days[10], "rules": [rule | {"leg_stop": "333%"}]}, market.days[11]).held
    for stop, leg in zip(odd.stop_price, sold, strict=True):
        assert (round(100 * stop) % 5, 0 <= stop - 4.33 * leg.price < 0.05) == (0, True)


def test_the_command_refuses_a_warehouse_that_is_behind_and_compares_the_positions(copied_home, market):
    copied_home.simulated_marker.unlink(missing_ok=True)
    write(
        copied_home.root,
        "rules.toml",
        f'start = {market.days[10]}\n[[rules]]\nsymbols = "NIFTY"\nlegs = "-2PE"\ndays = 2',
    )
    with nsevol.open(copied_home.root) as opened:
        with pytest.raises(nsevol.NsevolError, match=f"The warehouse is behind: it ends on {market.days[-1]}"):
            opened.orders()
        [held] = opened.orders(date=market.days[11]).held.to_dict("records")
        lines = [f"{held['ticker']},{held['quantity'] / 2},100", "NIFTY25FEBFUT,75,23000", "ALPHA,10,1000"]
        write(copied_home.root, "positions.csv", "symbol,quantity,price\n" + "\n".join(lines))
        differences = opened.orders(date=market.days[11]).differences
    assert differences[["ticker", "rules_quantity", "file_quantity"]].to_numpy().tolist() == [
        [held["ticker"], held["quantity"], held["quantity"] / 2],
        ["NIFTY25FEBFUT", 0, 75],
    ]

    words = ["orders", "--date", str(market.days[11]), "--format", "json", "--home", str(copied_home.root)]
    closing, _opening = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)
    assert list(closing) == [
        "rule_name",
        "symbol",
        "action",
        "expiry",
        "strike",
        "type",
        "lots",
        "quantity",
        "price",
        "ticker",
        "reason",
    ]
    assert (closing["action"], closing["lots"], closing["ticker"]) == ("close", 2, held["ticker"])


@pytest.mark.parametrize(
    ("contract", "ticker"),
    [
        (("NIFTY", "CE", date(2026, 4, 28), True, 23000.0), "NIFTY26APR23000CE"),
        (("NIFTY", "PE", date(2026, 4, 7), False, 23000.0), "NIFTY2640723000PE"),
        (("NIFTY", "PE", date(2025, 11, 4), False, 25950.0), "NIFTY25N0425950PE"),
        (("IDEA", "CE", date(2026, 4, 28), True, 7.5), "IDEA26APR7.5CE"),
        (("M&M", "FUT", date(2026, 4, 28), True, float("nan")), "M&M26APRFUT"),
    ],
)
def test_a_ticker_is_the_exchanges(contract, ticker):
    assert ticker_of(*contract) == ticker
    assert read_ticker(ticker)[0::2] == contract[:2]


def test_a_margin_call_is_an_order_that_the_backtest_then_fills(opened, market):
    for side in "+-":
        document = {"capital": "5Cr", "max_margin": "100%", "rules": [{"symbols": "NIFTY", "legs": f"{side}FUT"}]}
        trades = opened.backtest_rules(document).trades
        cut = trades[trades.exit_reason == "margin_call"].iloc[0]
        result = opened.orders(document, market.days[market.days.index(cut.exit_date.date()) - 1])
        first = result.orders.iloc[0]
        assert (first.action, abs(first.lots), first.reason[:11]) == ("close", cut.lots, "margin call")
        assert any("A broker may cut them before the close" in warning for warning in result.warnings)
        assert not any("No trade had to be cut" in warning for warning in result.warnings)


def test_a_roll_and_a_hedge_are_orders_too(opened, market):
    rule = {"symbols": "ECHO", "legs": "short-strangle:30d", "roll_delta": 45, "hedge": True, "lots": 20}
    legs = opened.backtest_rules({"rules": [rule]}).legs
    rolled = legs[legs.closed_by == "roll"].iloc[0]
    orders = opened.orders({"rules": [rule]}, market.days[market.days.index(rolled.closed.date()) - 1]).orders
    assert [
        (order.action, order.type, order.reason.split(":")[0]) for order in orders.itertuples() if order.type != "FUT"
    ] == [
        ("close", rolled.type, "roll"),
        ("open", rolled.type, "roll"),
    ]
    closing = orders[orders.type == rolled.type].iloc[0]
    assert (closing.strike, closing.quantity) == (rolled.strike, -rolled.quantity)
    assert orders.reason[orders.type == "FUT"].str.startswith("hedge").tolist() == [True]


def test_a_hedged_trade_is_told_how_many_futures_to_hold_by_where_the_price_closes(opened, market):
    """The backtest's hedge at the next close lies between those that were given for the prices on either side."""
    document = {"start": market.days[22], "rules": [{"symbols": "NIFTY", "legs": "-PE40d", "lots": 100, "hedge": True}]}
    for evening in range(23, 27):
        [instruction] = [
            each for each in opened.orders(document, market.days[evening]).warnings if "hedges again" in each
        ]
        lots, levels = np.array(re.findall(r"([+-]\d+) at (\d+)", instruction), float).T
        held = opened.orders(document, market.days[evening + 1]).held
        spot = opened.chain("NIFTY", market.days[evening + 1]).attrs["spot"]
        # The option's vol moves too, and the levels are a per cent apart.
        assert held.lots[held.type == "FUT"].item() == pytest.approx(np.interp(spot, levels, lots), abs=3)


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ({"to": "2025-01-10"}, "Straddles enters no more, because its last day was 2025-01-10."),
        ({"symbols": "ECHO", "expiry": "weekly"}, "Straddles asks for weeklies, and none is listed in ECHO."),
        ({"legs": "+FUT", "days": 1}, "is both bought and sold, which nets to nothing."),
        ({"symbols": "ECHO", "days": 99}, "At this evening's prices that is ₹"),
    ],
)
def test_what_could_mislead_is_said(opened, more, warning):
    assert warning in " ".join(
        opened.orders({"rules": [STRADDLES | more]}, "2025-01-29" if "ECHO" in more.values() else "2025-01-20").warnings
    )


def test_a_start_that_is_a_session_before_the_first_loaded_day_is_said(opened, market):
    for start, is_said in ((previous_session(market.days[0]), True), (market.days[0], False)):
        warnings = opened.orders({"start": start, "rules": [STRADDLES]}, market.days[3]).warnings
        assert any(f"No day is loaded from {start}" in warning for warning in warnings) == is_said


def test_symbols_whose_last_contracts_expired_this_evening_are_refused(opened):
    """As on the day when a share leaves the F&O list."""
    rule = read_rule("ECHO", "+FUT", {"last": "2025-01-30"})
    history = load_history(opened._connection, [rule], Settings())
    rows = history.listings.rows
    last_series = replace(history.listings, rows=rows[rows.expiry == "2025-01-30"])
    with pytest.raises(nsevol.NsevolError, match="The last contracts of the rules' symbols expired on 2025-01-30"):
        with_next_session(replace(history, listings=last_series), Settings())


def test_a_rule_outside_the_days_that_were_asked_for_is_named(opened):
    with pytest.raises(nsevol.NsevolError, match="'Straddles': it ends on 2025-01-10, before the first day"):
        opened.backtest_rules({"rules": [STRADDLES | {"to": "2025-01-10"}]}, first="2025-02-03")


def test_lots_that_are_too_many_for_the_capital_are_not_ordered(opened, market):
    result = opened.orders(
        {"capital": "5L", "start": market.days[11], "rules": [STRADDLES | {"lots": 30}]}, market.days[10]
    )
    assert result.orders.empty
    assert any("Too little was left of the margin allowed" in warning for warning in result.warnings)
