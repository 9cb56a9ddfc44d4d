-- No vol is negative, infinite or NaN.
select table_name, trade_date, symbol, vol
from (
    select 'options' as table_name, trade_date, symbol, coalesce(iv, smile_iv) as vol from options
    union all select 'expiries' as table_name, trade_date, symbol, atm_iv from expiries
    union all select 'implied_vol' as table_name, trade_date, symbol, iv_30 from implied_vol
    union all select 'realized_vol' as table_name, trade_date, symbol, yang_zhang from realized_vol
)
where vol < 0 or not isfinite(vol)
