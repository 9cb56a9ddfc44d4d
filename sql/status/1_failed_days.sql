-- `nsevol backfill FROM TO` tries them again. If NSE refuses, `nsevol missing` gives their addresses for a browser.
select trade_date || ': ' || detail from trading_days where status = 'failed' order by trade_date desc
