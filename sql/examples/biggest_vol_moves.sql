-- Whose implied vol moved most since the last loaded day?
select symbol, iv_30, iv_30 - lag(iv_30) over (partition by symbol order by trade_date) as change
from implied_vol
where trade_date >= (select max(trade_date) from signals) - 10
qualify trade_date = (select max(trade_date) from signals) and change is not null
order by abs(change) desc
limit 20
