-- At most one row per `row` of `asked`: that option's latest fair price from $first to $day, since its terms last changed.
with changes as (
    select company, max(trade_date) as changed from by_company('contract_adjustments', last_day := $day) group by company
),

alike as (
    from options
    where trade_date between $first and $day and (listed_expiry, strike) in (select (listed_expiry::date, strike) from asked)
),

priced as (from fairly_priced('alike') where price_source <> 'none')

select row, price, vol, priced.strike, priced.option_type, exercise_style, spot, forward, years, rate
from by_company('priced') as priced
join asked using (company, listed_expiry, strike, option_type)
join expiries using (trade_date, symbol, expiry)
left join changes using (company)
where trade_date >= coalesce(changed, $first)
qualify row_number() over (partition by row order by trade_date desc) = 1
