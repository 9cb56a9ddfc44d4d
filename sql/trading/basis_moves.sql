-- One row: how much the gap between a symbol's first two futures has moved in a day, as a share of the price.
with closes as (
    select trade_date, listed_expiry, close, lead(close) over day as next_close, lead(volume) over day as next_volume,
        row_number() over day as place
    from futures
    where symbol = $symbol and trade_date between $day - 120 and $day and expiry > trade_date and not is_outlier
    window day as (partition by trade_date order by listed_expiry)
),

moves as (
    select next_close / close - lag(next_close / close) over (partition by listed_expiry order by trade_date) as move
    from closes
    where place = 1 and next_volume > 0 and close > 0
)

select if(count(move) >= 10, sqrt(avg(move * move)), null) from moves
