-- Two rows per day, symbol and type, the front month and then the next.
with months as (
    select
        trade_date, symbol, expiry, strike, option_type, exercise_style, price_quality, price, vol, price_source,
        expiries.lot_size, spot, forward, years, rate, trading_days, is_index, atm_iv,
        place, count(*) over (partition by trade_date, symbol, option_type) as months_listed
    from fairly_priced('atm_options')
    join months_ahead('expiries', $first, $last, $fewest_sessions) as expiries using (trade_date, symbol, expiry)
    where trade_date between $first and $last and place <= 2
)

select months.*, recommendation, rv_30, capm_drift, margin_vol, exposure, far_exposure
from months
join signals using (trade_date, symbol)
left join underlying_risk using (trade_date, symbol)
left join exposure_margins using (trade_date, symbol)
where months_listed = 2
order by trade_date, symbol, option_type, expiry
