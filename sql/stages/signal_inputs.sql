-- One row per day and symbol with derivatives, company by company.
with volumes as (
    select trade_date, symbol, sum(option_volume)::bigint as option_volume
    from expiries
    where trade_date between $first and $last
    group by all
),

realized as (
    from realized_vol where window_days = 30 and trade_date between $first and $last
)

select
    trade_date, symbol, company, iv_30, next_earnings_date, option_volume,
    back_business_iv - front_business_iv as term_spread, back_business_iv_error as term_spread_error,
    trade_date in (from partial_days('staging.parts')) as is_partial,
    yang_zhang as rv_30, coalesce(realized.status, 'too_few_bars') as rv_status, realized.source as rv_source,
    iv_30_ex_earnings / nullif(yang_zhang, 0) as iv_rv_ratio_ex_earnings
from by_company('implied_vol', $first, $last)
join volumes using (trade_date, symbol)
left join realized using (trade_date, symbol)
order by company, trade_date, symbol
