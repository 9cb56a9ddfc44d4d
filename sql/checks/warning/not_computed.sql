-- These rows are missing or out of date, and every run tries them again. A wild value in that day's files is the usual
-- cause: import a good copy, or else report it.
select
    'warehouse' as table_name,
    coalesce((select min(trade_date) from staging.chain_days where trade_date >= first_date), first_date) as trade_date,
    symbol,
    format('{} could not be computed{}: {}', step, if(first_date = last_date, '', ' from this day'), detail) as detail
from staging.failures
