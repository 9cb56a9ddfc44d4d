-- One row per out-of-the-money option on $day, in each symbol's first monthly expiry with $fewest_days left.
with front as (
    from expiries
    where trade_date = $day and is_monthly and calendar_days >= $fewest_days and forward is not null
    qualify row_number() over (partition by symbol order by expiry) = 1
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
