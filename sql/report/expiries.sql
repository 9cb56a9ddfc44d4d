-- One row per symbol and expiry with time left: its figures, and its chain as lists by strike.
-- To keep the page small, a price or a Greek has only the places that give a lot's worth of it to a paisa. A price or a
-- delta is cut off there, and not rounded, so that the page can round it again. The Greeks and the vols are whole
-- numbers, to be divided by their `scales`.
with listed as (
    select *, coalesce(lot_size, 1) as lot, 10 ^ (ceil(log10(lot)) + 2 + (lot = 1)::int) as scale, 1000 * scale as gamma_scale
    from expiries
    where trade_date = $day and years > 0
),

sides as (
    select
        symbol, expiry, strike, option_type, smile_iv,
        if(price_quality = 'closing' and not is_outlier and (option_type = 'CE') = (strike >= forward), iv, null) as quote,
        -- How many rupees' worth of delta all its open interest gains if spot rises by 1%.
        gamma * open_interest * coalesce(spot, forward) ^ 2 / 100 as rupee_gamma,
        case when price_source = 'smile' then if(volume > 0, '*', '~') when price is null and volume > 0 then '?' end as mark,
        -- With no time value there is no vol, and `nsevol strategy` looks elsewhere for a price.
        price is not null and (vol is not null or vega > 1e-9) as is_tradable,
        [round(open_interest / lot, 1), round(change_in_open_interest / lot, 1), volume] as activity,
        [
            round(1000 * vol), case when mark = '?' then close when mark is null then price else trunc(price * scale) / scale end,
            trunc(delta * 10 * scale), round(gamma * gamma_scale),
            if(is_tradable, round(theta * scale), null), if(is_tradable, round(vega * scale), null)
        ] as pricing,
        if(price is null and mark is null, activity, activity || pricing) as cells
    from contracts join listed using (symbol, expiry)
),

strikes as (
    select
        symbol, expiry, strike, round(1e7 * max(smile_iv)) as fit, round(1e7 * max(quote)) as quote,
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
    symbol, expiry,
    struct_pack(
        expiry, strikes, fit, quotes, calls, puts, is_monthly, calendar_days, years, lot_size, forward, atm_iv, model,
        points, rmse, max_pain, put_call_oi_ratio,
        scales := {'delta': 10 * scale, 'gamma': gamma_scale, 'theta': scale, 'vega': scale, 'vol': 1000, 'smile': 1e7}
    ) as expiry_row
from listed
join chains using (symbol, expiry)
join positioning using (trade_date, symbol, expiry)
left join smiles using (trade_date, symbol, expiry)
where call_open_interest + put_open_interest > 0 or model is not null
