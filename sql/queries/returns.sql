-- One row per day and company of $companies, from $first to $last: its simple return, under whatever symbol it had.
select trade_date, coalesce(latest_symbol, bars.symbol) as company, close / adjusted_previous_close - 1 as simple_return
from daily_returns as bars
left join former_symbols as former on former.symbol = bars.symbol and trade_date between first_date and last_date
where trade_date between $first and $last and list_contains($companies::varchar[], company)
