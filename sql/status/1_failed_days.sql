-- `nsevol backfill FROM TO` tries them again. If NSE refuses, download them in a browser and `nsevol import` them.
select trade_date || ': ' || detail from trading_days where status = 'failed' order by trade_date desc
