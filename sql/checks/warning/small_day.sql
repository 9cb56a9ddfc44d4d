-- A day has under half the contracts of the days around it, so its file may be partial. Import the whole bhavcopy.
select 'options' as table_name,
    trade_date, null as symbol, format('{:,} contracts, against {:,} on the days around it', contracts, usual) as detail
from (
    select *, (median(contracts) over nearby)::bigint as usual
    from staging.chain_days semi join (from trading_days where status = 'loaded' and not is_partial) using (trade_date)
    window nearby as (order by trade_date range between interval 10 days preceding and interval 10 days following exclude current row)
)
where contracts < usual / 2
