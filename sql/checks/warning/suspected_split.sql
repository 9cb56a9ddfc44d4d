-- A share gapped over 21% overnight with no known cause, and that night is left out. Import NSE's corporate actions.
select 'daily_returns' as table_name,
    trade_date, symbol, 'overnight gap beyond 21% with no corporate action' as detail
from daily_returns
where adjustment = 'unexplained_gap'
