"""A backtest done slowly and plainly, a day and a row at a time, for symbols with no corporate action."""

import pipelines
from analytics import european_price


def plain_trades(home, symbol, legs, enter, stop=None):
    """`legs` are (lots, type, delta or None for the money, months on). Gives each trade's entry, exit and P&L."""
    with pipelines.connect(home.root) as connection:
        options = connection.execute("from options where symbol = ?", [symbol]).df()
        expiries = connection.execute("from expiries where symbol = ? and is_monthly order by all", [symbol]).df()
    by_day = dict(list(options.groupby("trade_date")))
    trades = []
    for start in expiries[expiries.trading_days == enter].itertuples():
        later = expiries[(expiries.trade_date == start.trade_date) & (expiries.expiry >= start.expiry)]
        if len(later) <= max(months for *_, months in legs):
            continue
        held = [_choose(by_day[start.trade_date], later.iloc[months], *leg) for *leg, months in legs]
        if all(held) and (ended := _hold(held, by_day, expiries, start, stop)):
            trades.append((start.trade_date, *ended))
    return trades


def _choose(day, expiry, lots, type, delta):
    """The rule as the manual words it: the nearest strike with a reliable close, unless that is not the trade meant."""
    listed = day[(day.expiry == expiry.expiry) & (day.option_type == type)].sort_values("strike")
    if delta is None:
        nearest = min(listed.itertuples(), key=lambda row: abs(row.strike - expiry.spot), default=None)
        is_meant = nearest and nearest.fair_price_source == "close" and 0.97 <= nearest.strike / expiry.spot <= 1.03
    else:
        ranked = sorted(listed.dropna(subset="delta").itertuples(), key=lambda row: abs(abs(row.delta) - delta))
        nearest = next((row for row in ranked if row.fair_price_source == "close"), None)
        # It may be 7 deltas from the one asked for, and 3 deltas further than a strike with only a model's price.
        reach = ranked and min(0.07, abs(abs(ranked[0].delta) - delta) + 0.03)
        is_meant = nearest and delta - reach <= abs(nearest.delta) <= delta + reach
    return (lots * expiry.lot_size, nearest) if is_meant and expiry.lot_size > 0 else None


def _hold(held, by_day, expiries, start, stop):
    """An account of cash and holdings. None for a trade that runs into a hole in the files, or past their end."""
    cash = -sum(quantity * row.close for quantity, row in held)
    is_stopped = False
    for day in (day for day in sorted(by_day) if start.trade_date < day <= start.expiry):
        prices = [_price(row, day, by_day, expiries) for _, row in held]
        if None in prices:
            return None
        account = cash + sum(quantity * price for (quantity, _), price in zip(held, prices, strict=True))
        if day == start.expiry or is_stopped:
            return day, account
        is_stopped = stop and account <= -stop * abs(cash)
    return None


def _price(option, day, by_day, expiries):
    def row_on(day):
        listed = by_day[day]
        rows = listed[(listed.listed_expiry == option.listed_expiry) & (listed.strike == option.strike)]
        return next(rows[rows.option_type == option.option_type].itertuples(), None)

    if not (today := row_on(day)):
        return None
    if day < option.expiry:
        if today.fair_price_source != "none":
            return today.fair_price
        earlier = filter(None, map(row_on, sorted((each for each in by_day if each <= day), reverse=True)))
        vol = next(vol for row in earlier if (vol := row.iv if row.fair_price_source == "close" else row.smile_iv) > 0)
        terms = next(expiries[(expiries.trade_date == day) & (expiries.expiry == today.expiry)].itertuples())
        is_call = option.option_type == "CE"
        return float(european_price(terms.forward, option.strike, terms.years, terms.rate, terms.rate, vol, is_call))
    spot = expiries.spot[(expiries.trade_date == day) & (expiries.expiry == day)].iloc[0]
    exercised = max(spot, option.strike) if option.option_type == "CE" else min(spot, option.strike)
    return abs(exercised - option.strike)
