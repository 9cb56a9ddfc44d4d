-- One row per day on which the company had contracts, up to $last, with that day's best call if it has one.
with names as (
    select $symbol as symbol, date '1900-01-01' as first_date, date '2200-01-01' as last_date
    union all
    select symbol, first_date, last_date
    from former_symbols
    where symbol <> $symbol and latest_symbol in (
        select $symbol union select latest_symbol from former_symbols where symbol = $symbol and last_date >= $last
    )
),

days as (
    select trade_date, symbol, spot, forward, years, rate
    from expiries join names using (symbol)
    where trade_date between first_date and least(last_date, $last) and forward is not null
    qualify row_number() over (partition by trade_date, symbol order by expiry) = 1
),

dividends as (
    select event_date as trade_date, sum(amount) as dividend
    from corporate_events semi join names using (symbol)
    where kind = 'dividend'
    group by all
)

select days.*, adjustment_factor, log_return, coalesce(dividend, 0) as dividend, coalesce(amount, 0) as cut,
    expiry, strike, premium
from days
left join daily_returns using (trade_date, symbol)
left join dividends using (trade_date)
left join (select trade_date, symbol, amount from contract_adjustments where kind = 'dividend') using (trade_date, symbol)
left join (select trade_date, symbol, expiry, strike, premium from covered_calls where is_best) using (trade_date, symbol)
order by trade_date, symbol
