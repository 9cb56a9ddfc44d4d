-- One row per out-of-the-money option of $symbol on $day whose close is reliable, within the days and delta given.
select
    expiry, strike, option_type, years, spot, rate, forward,
    rate - ln(forward / spot) / years as dividend_yield,
    delta, iv
from options
join expiries using (trade_date, symbol, expiry)
where trade_date = $day and symbol = $symbol
    and fair_price_source = 'close' and iv > 0
    and (option_type = 'CE') = (strike >= forward)
    and calendar_days between $fewest_days and $most_days
    and abs(delta) >= $least_delta
order by expiry, strike, option_type
