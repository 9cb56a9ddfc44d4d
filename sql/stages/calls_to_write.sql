-- One row per call of 10 delta or more whose close is reliable, in the first monthly expiry with enough sessions left.
-- Those in the money are left out, where the spot is known.
with front as (
    from months_ahead('expiries', $first, $last, $fewest_sessions) where place = 1
),

calls as (
    select trade_date, symbol, expiry, strike, close as price, iv as vol, smile_iv, price_quality,
        delta, gamma, theta, vega, listed_expiry
    from options
    semi join front using (trade_date, symbol, expiry)
    where trade_date between $first and $last
        and option_type = 'CE' and fair_price_source = 'close' and delta >= 0.1
),

lead_series as (
    select trade_date, symbol, min(listed_expiry) as listed_expiry from calls group by all
)

select
    calls.*, lot_size, spot, forward, years, rate, calendar_days, trading_days, is_index, atm_iv,
    recommendation, rv_30, capm_drift, margin_vol, exposure, far_exposure
from calls
semi join lead_series using (trade_date, symbol, listed_expiry)
join front using (trade_date, symbol, expiry)
join signals using (trade_date, symbol)
left join underlying_risk using (trade_date, symbol)
left join exposure_margins using (trade_date, symbol)
where not coalesce(strike < spot, false)
order by trade_date, symbol, strike
