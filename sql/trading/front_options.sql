-- One row per out-of-the-money option on $day, in each symbol's first monthly expiry with $fewest_sessions left.
with front as (
    from months_ahead('expiries', $day, $day, $fewest_sessions) where place = 1 and forward is not null
)

select
    options.* exclude (lot_size), front.lot_size, spot, forward, years, rate, trading_days, is_index, atm_iv,
    rv_30, capm_drift, margin_vol
from options
join front using (trade_date, symbol, expiry)
join signals using (trade_date, symbol)
left join underlying_risk using (trade_date, symbol)
where trade_date = $day and (option_type = 'CE') = (strike >= forward)
qualify listed_expiry = min(listed_expiry) over (partition by symbol)
order by symbol, strike
