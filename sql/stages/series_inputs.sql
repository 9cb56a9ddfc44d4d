-- One row per day, symbol and expiry from $first to $last. Before them come the earlier rows that they may continue:
-- the last of each series that could still be alive.
with earlier as (
    select trade_date, symbol, company, expiry, is_monthly, is_index, series_id
    from by_company('expiries', last_day := $first - 1)
    where expiry >= $first - $most_days_moved and series_id is not null
    qualify row_number() over (partition by company, series_id order by trade_date desc) = 1
),

listed as (
    from earlier
    union all by name
    select trade_date, symbol, company, expiry, is_monthly, is_index from by_company('expiries', $first, $last)
),

demergers as (
    select distinct company, event_date as era from events_by_company('corporate_events') where kind = 'demerger'
)

select listed.*, coalesce(era, date '1900-01-01') as era, series_id is not null as is_settled
from listed asof left join demergers on demergers.company = listed.company and trade_date >= era
order by trade_date, symbol, expiry
