-- One row per contract in `named` and day on which it was listed: its `listing_id` among the `series`.
-- An expiry is named by the date that it was listed with, or by its month, or failing those by the day on which it ended.
with spellings as (
    select *, strftime(listed_expiry, '%Y-%m-%d') as spelling, true as is_label from series
    union all
    select *, strftime(listed_expiry, '%Y-%m'), true from series where is_monthly
    union all
    select *, strftime(expiry, '%Y-%m-%d'), false from series
),

expiries_meant as (
    select company, spelling, is_future, listing_id, trade_date::date as trade_date, symbol, listed_expiry::date as listed_expiry
    from spellings
    join (select distinct company, expiry as spelling, type = 'FUT' as is_future from named) using (company, spelling)
    where has_future or not is_future
    qualify is_label = bool_or(is_label) over (partition by company, spelling, is_future)
)

select name_id, listing_id
from named join expiries_meant on expiries_meant.company = named.company and spelling = named.expiry
where is_future and type = 'FUT'
union all
select name_id, listing_id
from (from options where trade_date between $first and $day) as options
join (from expiries_meant where not is_future) as meant using (trade_date, symbol, listed_expiry)
join named on named.company = meant.company and spelling = named.expiry and type = option_type
    and round(named.strike, 2) = round(options.strike, 2)
order by name_id, listing_id
