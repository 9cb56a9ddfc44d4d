-- `nsevol backfill FROM TO` tries them again. If NSE refuses, `nsevol missing` gives their addresses for a browser.
select
    trade_date || ': ' || detail, trade_date as first_date, trade_date as last_date, 1 as count,
    trade_date in (select trade_date from staging.chain_days) as is_problem -- Its file came, and could not be computed.
from trading_days where status = 'failed' order by trade_date desc
