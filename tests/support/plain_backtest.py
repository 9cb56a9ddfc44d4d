"""A backtest done slowly and plainly, a day and a row at a time, for symbols with no corporate action."""

import pipelines

DELTA_GIVEN_UP_FOR_A_REAL_PRICE, WIDEST_DELTA_MISS, WIDEST_SPOT_MISS = 0.03, 0.07, 0.03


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
    listed = day[(day.expiry == expiry.expiry) & (day.option_type == type)]
    is_market = listed.fair_price_source == "close"
    if delta is None:
        miss, widest, handicap = (listed.strike - expiry.spot).abs(), WIDEST_SPOT_MISS * expiry.spot, 0
    else:
        miss, widest, handicap = (listed.delta.abs() - delta).abs(), WIDEST_DELTA_MISS, DELTA_GIVEN_UP_FOR_A_REAL_PRICE
    if miss.isna().all():
        return None
    row = listed.loc[(miss + handicap * ~is_market).idxmin()]
    is_near = miss[row.name] <= widest
    return (lots * expiry.lot_size, row) if is_market[row.name] and is_near and expiry.lot_size > 0 else None


def _hold(held, by_day, expiries, start, stop):
    """None for a trade that runs into a hole in the files, or past their end."""
    premium = abs(sum(quantity * row.close for quantity, row in held))
    for day in (day for day in sorted(by_day) if start.trade_date < day <= start.expiry):
        pnl = 0
        for quantity, row in held:
            rows = by_day[day]
            rows = rows[(rows.listed_expiry == row.listed_expiry) & (rows.strike == row.strike)]
            rows = rows[rows.option_type == row.option_type]
            if rows.empty:
                return None
            price = rows.fair_price.fillna(rows.settle).iloc[0]
            if day == row.expiry:
                spot = expiries.spot[(expiries.trade_date == day) & (expiries.expiry == day)].iloc[0]
                price = max(0, spot - row.strike if row.option_type == "CE" else row.strike - spot)
            pnl += quantity * (price - row.close)
        if day == start.expiry or (stop and -pnl >= stop * premium):
            return day, pnl
    return None
