-- In which symbols' futures are positions being opened or closed fastest? All expiries are added up, so a rollover is no change.
select
    symbol, any_value(build_up) as build_up, arg_max(future_return, future_open_interest) as future_return,
    sum(future_change_in_open_interest) / sum(future_open_interest - future_change_in_open_interest) as oi_change
from positioning
where trade_date = (select max(trade_date) from signals) and future_open_interest is not null
group by symbol
having count(build_up) > 0 and isfinite(oi_change)
order by abs(oi_change) desc
limit 20
