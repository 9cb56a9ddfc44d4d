-- One row per day, symbol and expiry.
with contracts as (
    from futures_with_previous_close('futures', 'trading_days', $first - 7, $last)
),

front as (
    from front_futures('contracts')
),

future as (
    from contracts
    qualify row_number() over (partition by trade_date, symbol, expiry order by listed_expiry) = 1
),

-- On an ex-date the previous close and open interest are on another share count.
comparable as (
    select
        trade_date, symbol, expiry, open_interest, change_in_open_interest,
        if(volume > 0, close, null) as price,
        if(actions.company is null and not is_beyond_gap(open / previous_close) and volume > 0, close / previous_close - 1, null)
            as future_return
    from future left join actions('corporate_events', 'front') as actions using (company, trade_date)
)

select
    trade_date, symbol, expiry, call_volume, put_volume, call_open_interest, put_open_interest,
    if(has_puts, put_volume / nullif(call_volume, 0), null) as put_call_volume_ratio,
    if(has_puts, put_open_interest / nullif(call_open_interest, 0), null) as put_call_oi_ratio,
    max_pain,
    price - spot as basis,
    ln(nullif(price, 0) / spot) * 365 / nullif(calendar_days, 0) as annual_basis,
    open_interest as future_open_interest,
    change_in_open_interest as future_change_in_open_interest,
    future_return,
    case
        when future_return is null or change_in_open_interest is null then null
        when future_return = 0 or change_in_open_interest = 0 then 'neutral'
        when change_in_open_interest > 0 then if(future_return > 0, 'long_build_up', 'short_build_up')
        else if(future_return > 0, 'short_covering', 'long_unwinding')
    end as build_up
from expiries
join staging.option_interest using (trade_date, symbol, expiry)
left join comparable using (trade_date, symbol, expiry)
where trade_date between $first and $last
order by trade_date, symbol, expiry
