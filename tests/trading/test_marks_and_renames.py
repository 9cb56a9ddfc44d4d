"""A simulated share is renamed, loses its contracts, or stops trading."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import nsevol
from pipelines.simulate.files import write_market
from pipelines.simulate.market import simulate_market
from tests.support.homes import build, rows, value
from tests.support.samples import write

MARKET = simulate_market(days=8, symbols=4, strikes_per_expiry=11, first_day=date(2025, 3, 3))
CHANGE, LAST = MARKET.days[4], MARKET.days[-1]


def home_with(folder, edit, *other_files):
    """Each day's change in open interest is true, as in NSE's files. `edit` changes the days from CHANGE on."""
    write_market(MARKET, folder / "files")
    days = pd.concat(pd.read_csv(path) for path in sorted((folder / "files").rglob("*_FO_*")))
    contract = days.groupby(["TckrSymb", "XpryDt", "StrkPric", "OptnTp"], dropna=False).OpnIntrst
    days["ChngInOpnIntrst"] = (days.OpnIntrst - contract.shift(fill_value=0)).to_numpy()
    is_later = days.TradDt >= str(CHANGE)
    pd.concat([days[~is_later], edit(days[is_later].copy())]).to_csv(folder / "fo.csv", index=False)
    return build(folder / "home", folder / "fo.csv", *(folder / "files" / name for name in other_files))


def straddle(home):
    with nsevol.open(home.root) as market:
        return market.backtest("M&M", "short-straddle")


def test_a_rename_is_seen_in_the_contracts_and_the_trade_goes_on(tmp_path):
    plain = home_with(tmp_path / "plain", lambda days: days)
    renamed = home_with(tmp_path / "renamed", lambda days: days.replace({"TckrSymb": {"M&M": "NEWCO"}}))
    events = "select symbol, event_date, new_symbol, source from corporate_events where kind = 'rename'"
    assert (rows(renamed, events), rows(plain, events)) == ([("M&M", CHANGE, "NEWCO", "contracts")], [])
    pd.testing.assert_frame_equal(straddle(renamed).trades, straddle(plain).trades)


def test_a_new_share_with_the_same_strikes_is_no_rename_and_the_frozen_trade_is_named(tmp_path):
    def replaced(days):
        is_own = days.TckrSymb == "M&M"
        return days.assign(
            TckrSymb=days.TckrSymb.mask(is_own, "NEWCO"),
            ChngInOpnIntrst=days.ChngInOpnIntrst.mask(is_own, days.OpnIntrst),
        )

    home = home_with(tmp_path, replaced)
    assert rows(home, "from former_symbols") == []
    assert any(f"No contracts are loaded for M&M after {MARKET.days[3]}" in each for each in straddle(home).warnings)


def test_an_option_that_stops_trading_is_marked_at_its_last_vol_by_every_command(tmp_path):
    def untraded(days):
        is_own = (days.TckrSymb == "M&M") & days.OptnTp.notna()
        return days.assign(TtlTradgVol=days.TtlTradgVol.mask(is_own, 0), SttlmPric=days.SttlmPric * (1 + is_own / 2))

    home = home_with(tmp_path, untraded)
    with nsevol.open(home.root) as market:
        [leg] = market.backtest("M&M", "+CE").legs.itertuples()
        contract = f"symbol = 'M&M' and expiry = '{leg.expiry.date()}'"
        option = f"{contract} and strike = {leg.strike} and option_type = 'CE'"
        vol = value(home, f"select iv from options where {option} and trade_date = '{MARKET.days[3]}'")
        [(forward, years, rate)] = rows(
            home, f"select forward, years, rate from expiries where {contract} and trade_date = '{LAST}'"
        )
        book = write(
            tmp_path,
            "book.csv",
            f"symbol,expiry,strike,type,quantity,price\nM&M,{leg.expiry.date()},{leg.strike},CE,1,1\n",
        )
        [held], [priced] = (
            market.portfolio(book).positions,
            market.strategy("M&M", f"+CE{leg.strike} +PE{leg.strike}").legs[:1],
        )
    expected = nsevol.european_price(forward, leg.strike, years, rate, rate, vol, True)
    np.testing.assert_allclose([leg.exit_price, held.fair_price, priced.price], expected, rtol=1e-6)
    assert held.fair_price_source == priced.price_source == "last_vol"


def test_legs_in_one_contract_are_netted(opened):
    first, second = (leg.strike for leg in opened.strategy("NIFTY", "-PE -PEatm-2").legs)
    rolled = opened.strategy("NIFTY", f"-10PE{first}@350 +10PE{first} -10PE{second}")
    assert rolled.margin == opened.strategy("NIFTY", f"-10PE{second}").margin
    assert rolled.charges.total == pytest.approx(opened.strategy("NIFTY", f"+10PE{first} -10PE{second}").charges.total)


def test_a_symbols_own_var_does_not_depend_on_the_rest_of_the_book(opened, tmp_path):
    def var_of_alpha(*others):
        lines = "".join(f"{symbol},100,1000\n" for symbol in (*others, "ALPHA"))
        symbols = opened.portfolio(write(tmp_path, "book.csv", f"symbol,quantity,price\n{lines}")).symbols
        return next(vars(each) for each in symbols if each.symbol == "ALPHA")

    assert var_of_alpha() == var_of_alpha("M&M", "CHARLIE")


def test_a_credit_trades_figures_say_that_they_include_interest(opened):
    result = opened.strategy("NIFTY", "short-straddle")
    assert result.odds.max_gain > -result.net_debit and "with interest on the credit" in str(result)


def test_the_best_covered_call_does_not_follow_a_close_that_is_high(market_home):
    scores = rows(
        market_home,
        """select score, forward, strike, years, rate, smile_iv, expiries.spot, calendar_days, exp(-rate * years)
           from covered_calls join expiries using (trade_date, symbol, expiry)
           join (from options where option_type = 'CE') using (trade_date, symbol, expiry, strike) limit 200""",
    )
    score, forward, strike, years, rate, vol, spot, days, discount = np.array(scores, float).T
    price, lower_strike = (
        nsevol.european_price(forward, strike + step, years, rate, rate, vol, True) for step in (0, -1e-3)
    )
    assigned = (
        (lower_strike - price) / 1e-3 / discount
    )  # The slope of a call's price is the chance that it is exercised.
    np.testing.assert_allclose(score, price / spot * 365 / days * (1 - assigned) ** 4, rtol=1e-3)


def test_the_last_known_vol_outlasts_a_split_in_every_command(tmp_path):
    """ALPHA splits five for one on CHANGE, and none of its options trades from then on."""
    assert MARKET.days[MARKET.split_day] == CHANGE

    def untraded(days):
        is_alphas = (days.TckrSymb == "ALPHA") & days.OptnTp.notna()
        return days.assign(TtlTradgVol=days.TtlTradgVol.mask(is_alphas, 0))

    home = home_with(tmp_path, untraded, "corporate_actions.csv")
    with nsevol.open(home.root) as market:
        [leg] = market.backtest("ALPHA", "+CE").legs.itertuples()
        [priced] = market.strategy("ALPHA", f"+CE{leg.exit_strike}").legs
        history = market.history("ALPHA", f"+CE{leg.exit_strike}")
    series = f"symbol = 'ALPHA' and expiry = '{leg.expiry.date()}'"
    option = f"{series} and strike = {leg.strike} and option_type = 'CE'"
    vol = value(home, f"select iv from options where {option} and trade_date = '{MARKET.days[3]}'")
    [(forward, years, rate)] = rows(
        home, f"select forward, years, rate from expiries where {series} and trade_date = '{LAST}'"
    )
    expected = nsevol.european_price(forward, leg.strike / 5, years, rate, rate, vol, True)
    np.testing.assert_allclose([leg.exit_price / 5, priced.price, history.price.iloc[-1]], expected, rtol=1e-6)
    assert priced.price_source == "last_vol"
