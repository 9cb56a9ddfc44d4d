-- One row per day and symbol of $symbols, from $first to $last: its company's simple return, under whatever name it had.
with wanted as (
    select named.symbol, coalesce(arg_max(latest_symbol, last_date), named.symbol) as company
    from (select unnest($symbols::varchar[]) as symbol) as named
    left join former_symbols as former
        on former.symbol = named.symbol
        and last_date >= (select max(trade_date) from daily_returns where daily_returns.symbol = named.symbol)
    group by named.symbol
),

bars as (
    select trade_date, coalesce(latest_symbol, daily_returns.symbol) as company, close / adjusted_previous_close - 1 as simple_return
    from daily_returns
    left join former_symbols as former on former.symbol = daily_returns.symbol and trade_date between first_date and last_date
    where trade_date between $first and $last
)

select trade_date, symbol, simple_return from bars join wanted using (company)
