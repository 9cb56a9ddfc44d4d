-- Whose implied vol moved most since the last loaded day, by more than its error could explain?
select
    symbol, iv_30, iv_30 - lag(iv_30) over days as change,
    sqrt(iv_30_error ** 2 + lag(iv_30_error) over days ** 2) as change_error
from implied_vol
where trade_date in (select distinct trade_date from implied_vol order by trade_date desc limit 2)
window days as (partition by symbol order by trade_date)
qualify abs(change) > 3 * change_error
order by abs(change) desc
limit 20
