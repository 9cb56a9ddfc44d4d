-- Whose implied vol moved most since the last loaded day, by more than its error could explain?
select symbol, iv_30, iv_30_change as change, iv_30_change_error as change_error
from daily_changes join implied_vol using (trade_date, symbol)
where trade_date = (select max(trade_date) from daily_changes) and abs(iv_30_change) > 3 * iv_30_change_error
order by abs(iv_30_change) desc
limit 20
