-- How far is each symbol from max pain in its front month?
select symbol, expiry, spot, max_pain, max_pain / spot - 1 as distance, put_call_oi_ratio
from positioning join expiries using (trade_date, symbol, expiry)
where trade_date = (select max(trade_date) from signals) and is_monthly and trading_days >= 3
qualify expiry = min(expiry) over (partition by symbol)
order by abs(distance) desc
limit 20
