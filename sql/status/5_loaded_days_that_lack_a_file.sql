-- Without bars, realized vol comes from the front future. `nsevol backfill FROM TO` fetches only what is lacking.
select format('{}: {} day(s), {} to {}', detail, count(*), min(trade_date), max(trade_date))
from trading_days
where status = 'loaded' and detail is not null and not is_partial
group by detail
order by max(trade_date) desc, detail
