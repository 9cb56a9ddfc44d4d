-- Expected, but not had. `nsevol run` retries the past week, and `nsevol backfill FROM TO` any range.
select trade_date || ': ' || detail, trade_date as first_date, trade_date as last_date, 1 as count
from trading_days where status = 'missing' order by trade_date desc
