-- Expected, but not had. `nsevol run` retries the past week, and `nsevol backfill FROM TO` any range.
select trade_date || ': ' || detail from trading_days where status = 'missing' order by trade_date desc
