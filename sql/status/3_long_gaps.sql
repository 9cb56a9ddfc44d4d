-- Windows do not reach across a long gap. Fill it with `nsevol backfill FROM TO` or `nsevol import`.
select
    format('nothing between {} and {}', lag(trade_date) over days, trade_date),
    lag(trade_date) over days + 1 as first_date, trade_date - 1 as last_date
from trading_days
window days as (order by trade_date)
qualify trade_date - lag(trade_date) over days > 1
order by trade_date desc
