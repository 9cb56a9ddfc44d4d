-- One row per thing that a reader of $day's figures should know. A suspect night stays in the 30-day window for weeks.
select concat_ws(': ', symbol, if(trade_date < $day, trade_date::varchar, null), detail) as text
from data_warnings
where trade_date = $day
    or (check_name in ('suspected_split', 'action_not_in_prices', 'unlisted_session') and trade_date between $day - 45 and $day)
union all
select 'this day has ' || replace(detail, 'partial: ', '') from trading_days where trade_date = $day and detail is not null
union all
select format('{} is {}: {}', trade_date, status, detail)
from trading_days
where status in ('missing', 'failed') and trade_date between $day - 45 and $day
order by text
