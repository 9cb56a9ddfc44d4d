-- A day's rate is over 45 days old, borrowed from the future, or the default. Import newer rates or NSE's index files.
select 'rates' as table_name,
    trade_date, null as symbol,
    if(fallback = 'default', 'no rate is loaded, so default_rate is used', format('the interest rate used is from {}', rate_date)) as detail
from rates
where fallback in ('default', 'next') or trade_date - rate_date > 45
