-- One row per day, symbol and expiry.
with contracts as (
    from futures_with_previous_close('futures', 'expiries', 'trading_days', $first - 7, $last)
),

front as (
    from front_futures('contracts')
),

future as (
    from contracts
    qualify row_number() over (partition by trade_date, symbol, expiry order by listed_expiry) = 1
),

-- Across a split the previous close and open interest are on another share count.
comparable as (
    select
        trade_date, symbol, expiry, open_interest, change_in_open_interest, volume,
        if(volume > 0 and (close = settle or settle is null), close, null) as price,
        previous_close - coalesce(amount, 0) as price_before,
        if(actions.company is null and not is_beyond_gap(open / price_before) and volume > 0, close / price_before - 1, null)
            as future_return
    from future
    left join actions('corporate_events', 'front') as actions using (company, trade_date)
    left join (from contract_adjustments where kind = 'dividend') using (trade_date, symbol)
),

-- Before an expiry positions roll from one month to the next, which is no change of mind.
overall as (
    select
        trade_date, symbol, sum(change_in_open_interest) as change,
        first(future_return order by future_return is null, volume desc, expiry) as move
    from comparable
    group by trade_date, symbol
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
        when future_return is null or change is null then null
        when move = 0 or change = 0 then 'neutral'
        when change > 0 then if(move > 0, 'long_build_up', 'short_build_up')
        else if(move > 0, 'short_covering', 'long_unwinding')
    end as build_up
from expiries
join staging.option_interest using (trade_date, symbol, expiry)
left join comparable using (trade_date, symbol, expiry)
left join overall using (trade_date, symbol)
where trade_date between $first and $last
order by trade_date, symbol, expiry
