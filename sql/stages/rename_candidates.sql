-- One row per pair of loaded days on which some symbol lost all its contracts and another gained its first.
with days as (
    select trade_date, lead(trade_date) over (order by trade_date) as following
    from (select distinct trade_date from expiries)
),

listed as (
    select trade_date, symbol, max(expiry) as last_expiry from expiries group by all
),

gone as (
    select days.trade_date as last_day, following as first_day, list(symbol) as old_symbols
    from listed join days using (trade_date)
    where last_expiry >= following and following - trade_date <= $longest_gap
        and (following, symbol) not in (select (trade_date, symbol) from listed)
    group by all
),

arrived as (
    select following as first_day, list(symbol) as new_symbols
    from listed join days on listed.trade_date = following
    where (days.trade_date, symbol) not in (select (trade_date, symbol) from listed)
    group by all
)

from gone join arrived using (first_day) order by first_day
