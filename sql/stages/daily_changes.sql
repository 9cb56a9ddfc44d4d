-- One row per day and symbol with derivatives.
with sessions as (
    select trade_date, row_number() over (order by trade_date) as session
    from trading_days
    where status = 'loaded'
),

vols as (
    select
        trade_date, symbol, company, session,
        session - lag(session) over life = 1 and trade_date - lag(trade_date) over life <= 7 as has_day_before,
        if(has_day_before, iv_30 - lag(iv_30) over life, null) as iv_30_change,
        if(iv_30_change is null, null, sqrt(iv_30_error ** 2 + lag(iv_30_error) over life ** 2)) as iv_30_change_error,
        session - lag(session, 5) over life = 5 and trade_date - lag(trade_date, 5) over life <= 14 as has_five_sessions,
        max(is_adjusted) over (life rows 4 preceding) as is_lately_adjusted
    from by_company('implied_vol', $first - 60, $last)
    join sessions using (trade_date)
    left join (select distinct trade_date, symbol, true as is_adjusted from contract_adjustments) using (trade_date, symbol)
    window life as (partition by company order by trade_date, symbol)
),

usual as (
    select *, if(count(iv_30_change) over earlier >= 10, median(abs(iv_30_change)) over earlier, null) as usual_change
    from vols
    window earlier as (
        partition by company order by trade_date range between interval 30 days preceding and interval 1 day preceding
    )
),

kinds as (
    select trade_date, symbol, bool_or(is_index) as is_index from expiries where trade_date between $first and $last group by all
),

strikes as (
    select trade_date, symbol, count(distinct strike) as listed
    from unusual_options
    where trade_date between $first and $last
    group by all
)

select
    trade_date, symbol, iv_30_change, iv_30_change_error,
    -- In a calm month the median change is so small that under one point would pass it. In a crisis nothing would.
    abs(iv_30_change) > 0.01 and abs(iv_30_change) > 3 * iv_30_change_error
        and (abs(iv_30_change) > 5 * usual_change or abs(iv_30_change) > if(is_index, 0.035, 0.07)) as is_iv_30_change_news,
    notional / usual_notional as volume_ratio,
    -- Where no contract could be judged, finding none says nothing.
    coalesce(listed, if(volume_ratio is not null and has_five_sessions and is_lately_adjusted is null, 0, null))::integer
        as unusual_strikes
from usual
join kinds using (trade_date, symbol)
left join option_activity('expiries', $first, $last) using (trade_date, symbol)
left join strikes using (trade_date, symbol)
where trade_date >= $first
order by trade_date, symbol
