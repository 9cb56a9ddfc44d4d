-- Without bars, realized vol comes from the front future. `nsevol backfill FROM TO` fetches only what is lacking.
select
    format('{}: {} {}, {} to {}', detail, count(*), if(count(*) = 1, 'day', 'days'), min(trade_date), max(trade_date)),
    min(trade_date) as first_date, max(trade_date) as last_date, count(*) as count
from trading_days
where status = 'loaded' and detail is not null and not is_partial
group by detail
order by max(trade_date) desc, detail
