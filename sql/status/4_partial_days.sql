-- Known only from contract histories or BSE's file, which may lack strikes and symbols. `nsevol backfill FROM TO` fetches their bhavcopies.
select
    format('{:,} partial {}, {} to {}', count(*), if(count(*) = 1, 'day', 'days'), min(trade_date), max(trade_date)),
    min(trade_date) as first_date, max(trade_date) as last_date, count(*) as count
from (
    select *, count(*) filter (not is_partial) over (order by trade_date) as stretch
    from trading_days where status = 'loaded'
)
where is_partial
group by stretch
order by stretch desc
