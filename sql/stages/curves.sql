-- One row per day, symbol and expiry, with what its smile says. `place` is 1 for the front month.
select
    trade_date, symbol, expiry, company, is_monthly, place, calendar_days, years, business_years, is_index,
    trading_days, forward, straddle, atm_iv, atm_iv_error, model_free_iv,
    points, iv_call_10, iv_call_25, iv_call_50, iv_put_25, iv_put_10
from by_company('expiries', $first, $last)
left join (
    select trade_date, symbol, expiry, place from months_ahead('expiries', $first, $last, $fewest_sessions)
) using (trade_date, symbol, expiry)
left join (from smiles where trade_date between $first and $last) using (trade_date, symbol, expiry)
order by trade_date, symbol, expiry
