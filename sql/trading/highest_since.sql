-- One row: the company's highest close from $first to $day.
select max(close) as close
from (select trade_date, symbol, close from underlying_prices union all select trade_date, symbol, close from daily_returns)
join names using (symbol)
where trade_date between greatest(first_date, $first) and least(last_date, $day)
