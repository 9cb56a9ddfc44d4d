-- One row per day and symbol with futures.
with priced as (
    select * replace (if(volume > 0, close, settle) as close), coalesce(close_before, settle_before) as price_before
    from futures_with_previous_close('futures', 'expiries', 'trading_days', $first - 10, $last)
),

nearest as (
    from priced
    where close > 0
    qualify row_number() over (partition by trade_date, symbol order by listed_expiry) = 1
),

rolled as (
    select *, trade_date - lag(trade_date) over life <= 10 and series_id <> lag(series_id) over life as is_roll
    from nearest
    window life as (partition by company order by trade_date, symbol)
    qualify trade_date >= $first
),

sessions as (
    select trade_date, row_number() over (order by trade_date) as session from trading_days where status <> 'closed'
),

-- NSE takes a large dividend off the futures' price, which costs their holder nothing.
cuts as (
    select company, trade_date, max(amount) as cut
    from by_company('contract_adjustments', $first, $last)
    where kind = 'dividend'
    group by all
),

judged as (
    select
        rolled.*, factor, price_before - coalesce(cut, 0) as start,
        adjustment_of(factor, obstacle, coalesce(nullif(open, 0), close) / start, 'futures', is_index) as adjustment
    from rolled
    left join actions_within('corporate_events', 'rolled') using (company, trade_date)
    left join cuts using (company, trade_date)
)

select
    judged.trade_date, symbol, expiry, series_id, close,
    ln(close * factor_of(adjustment, factor) / if(start > 0, start, null)) as log_return,
    if(log_return is null, null, today.session - before.session)::integer as sessions,
    coalesce(is_roll, false) as is_roll,
    if(start > 0, adjustment, 'no_previous_close') as adjustment
from judged
join sessions as today on today.trade_date = judged.trade_date
left join sessions as before on before.trade_date = day_before
order by judged.trade_date, symbol
