-- An implied vol gives back the close to within 1e-8 of the forward. An American close is at least its European price.
with solved as (
    select
        trade_date, symbol, expiry, strike, option_type, exercise_style, close, forward,
        if(option_type = 'CE', 1, -1) as side,
        exp(-rate * years) as discount,
        iv * sqrt(years) as total_vol,
        ln(forward / strike) / total_vol + total_vol / 2 as d1
    from options join expiries using (trade_date, symbol, expiry)
    where iv is not null
),

repriced as (
    select *, discount * side * (forward * normal_cdf(side * d1) - strike * normal_cdf(side * (d1 - total_vol))) as price
    from solved
)

select 'options' as table_name, trade_date, symbol, expiry, strike, option_type, close, price
from repriced
where not coalesce(if(exercise_style = 'european', abs(price - close), price - close) <= 1e-8 * greatest(forward, strike / 1e4), false)
