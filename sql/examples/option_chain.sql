-- What does NIFTY's front monthly chain look like between 10 and 90 delta?
select strike, option_type, close, price_quality, iv, smile_iv, delta, gamma, theta, vega, open_interest
from options join expiries using (trade_date, symbol, expiry)
where trade_date = (select max(trade_date) from signals) and symbol = 'NIFTY' and is_monthly and trading_days >= 3
    and abs(delta) between 0.1 and 0.9
qualify expiry = min(expiry) over ()
order by strike, option_type
