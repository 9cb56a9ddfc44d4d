-- What did a rupee in NIFTY's nearest future become, rolled at each expiry and before costs?
select trade_date, expiry, close, is_roll, exp(sum(log_return) over (order by trade_date)) as growth
from continuous_futures
where symbol = 'NIFTY'
order by trade_date
