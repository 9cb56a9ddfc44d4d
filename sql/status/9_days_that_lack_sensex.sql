-- BSE's file is loaded for earlier days and not for these. With `download` on under [bse], `nsevol missing FROM TO` lists its addresses.
with of_bse as (select unnest(dates) as trade_date from staging.parts where format = 'fo_bse')

select
    format('{:,} {}, {} to {}', count(*), if(count(*) = 1, 'day', 'days'), min(trade_date), max(trade_date)),
    min(trade_date) as first_date, max(trade_date) as last_date, count(*) as count
from trading_days anti join of_bse using (trade_date)
where status = 'loaded' and trade_date > (select min(trade_date) from of_bse)
having count(*) > 0
