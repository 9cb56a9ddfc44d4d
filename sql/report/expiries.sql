-- One row per symbol and expiry with time left: its figures, and its chain as lists by strike, rounded to keep the page small.
with sides as (
    select
        symbol, expiry, strike, option_type, smile_iv,
        if(price_quality = 'closing' and not is_outlier and (option_type = 'CE') = (strike >= forward), iv, null) as quote,
        -- How many rupees' worth of delta all its open interest gains if spot rises by 1%.
        gamma * open_interest * coalesce(spot, forward) ^ 2 / 100 as rupee_gamma,
        case when price_source = 'smile' then if(volume > 0, '*', '~') when price is null and volume > 0 then '?' end as mark,
        [
            round(open_interest / coalesce(expiries.lot_size, 1), 1),
            round(change_in_open_interest / coalesce(expiries.lot_size, 1), 1),
            volume, round(delta, 2), round(100 * vol, 1), round(if(mark = '?', close, price), 2)
        ] as cells
    from contracts join (from expiries where trade_date = $day and years > 0) as expiries using (symbol, expiry)
),

strikes as (
    select
        symbol, expiry, strike, round(max(smile_iv), 7) as fit, round(max(quote), 7) as quote,
        any_value(cells) filter (option_type = 'CE') as call_cells,
        any_value(cells) filter (option_type = 'PE') as put_cells,
        coalesce(any_value(mark) filter (option_type = 'CE'), ' ') as call_mark,
        coalesce(any_value(mark) filter (option_type = 'PE'), ' ') as put_mark,
        round(coalesce(sum(rupee_gamma) filter (option_type = 'CE'), 0)) as call_gamma,
        round(coalesce(sum(rupee_gamma) filter (option_type = 'PE'), 0)) as put_gamma
    from sides
    group by all
),

chains as (
    select
        symbol, expiry,
        list(strike order by strike) as strikes, list(fit order by strike) as fit, list(quote order by strike) as quotes,
        {'cells': list(call_cells order by strike), 'marks': string_agg(call_mark, '' order by strike),
         'gamma': list(call_gamma order by strike)} as calls,
        {'cells': list(put_cells order by strike), 'marks': string_agg(put_mark, '' order by strike),
         'gamma': list(put_gamma order by strike)} as puts
    from strikes
    group by all
)

select
    chains.*, is_monthly, calendar_days, years, lot_size, forward, atm_iv, model, points, rmse, max_pain, put_call_oi_ratio
from expiries
join chains using (symbol, expiry)
join positioning using (trade_date, symbol, expiry)
left join smiles using (trade_date, symbol, expiry)
where trade_date = $day and (call_open_interest + put_open_interest > 0 or model is not null)
order by symbol, expiry
