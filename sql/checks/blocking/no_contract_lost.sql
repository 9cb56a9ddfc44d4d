-- Every contract read for a day is in futures or options.
with stored as (
    select trade_date, count(*) as contracts
    from (select trade_date from futures union all select trade_date from options)
    group by trade_date
)

select 'options' as table_name, trade_date, days.contracts as read, stored.contracts as stored
from chain_days as days full join stored using (trade_date)
where coalesce(days.contracts, 0) <> coalesce(stored.contracts, 0)
