-- One row per day without an F&O file on which other files suggest that NSE traded.
select trade_date from trading_days where status = 'missing'
union
select closed.trade_date
from trading_days as closed
asof join (from trading_days where status = 'loaded') as next_day on next_day.trade_date > closed.trade_date
where closed.status = 'closed'
    and next_day.trade_date in (select trade_date from data_warnings where check_name = 'unlisted_session')
