-- One row per company and ex-date in `asked`: the company's highest close from then to $day.
with closes as (
    select trade_date, symbol, close from underlying_prices union all select trade_date, symbol, close from daily_returns
)

select asked.*, max(close) as highest
from asked left join by_company('closes', last_day := $day) as closes on closes.company = asked.company and trade_date >= event_date
group by all
order by asked.company, event_date desc
