-- In which futures are positions being opened or closed fastest?
select symbol, expiry, build_up, future_return, future_change_in_open_interest / future_open_interest as oi_change, annual_basis
from positioning
where trade_date = (select max(trade_date) from signals) and build_up is not null and future_open_interest > 0
qualify row_number() over (partition by symbol order by future_open_interest desc) = 1
order by abs(oi_change) desc
limit 20
