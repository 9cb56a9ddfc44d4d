-- One row per symbol and expiry with time left: its figures, and its chain as lists by strike, rounded to keep the page small.
with strikes as (
    select
        symbol, expiry, strike,
        round(max(smile_iv), 7) as fit,
        max(round(iv, 7)) filter (price_quality = 'closing' and not is_outlier and (option_type = 'CE') = (strike >= forward)) as quote,
        coalesce(sum(open_interest / expiries.lot_size) filter (option_type = 'CE'), 0)::bigint as calls,
        coalesce(sum(open_interest / expiries.lot_size) filter (option_type = 'PE'), 0)::bigint as puts
    from options join expiries using (trade_date, symbol, expiry)
    where trade_date = $day
    group by all
),

chains as (
    select
        symbol, expiry,
        list(strike order by strike) as strikes, list(fit order by strike) as fit, list(quote order by strike) as quotes,
        list(calls order by strike) as calls, list(puts order by strike) as puts
    from strikes
    group by all
)

select chains.*, is_monthly, calendar_days, forward, atm_iv, model, points, rmse, max_pain, put_call_oi_ratio
from expiries
join chains using (symbol, expiry)
join positioning using (trade_date, symbol, expiry)
left join smiles using (trade_date, symbol, expiry)
where trade_date = $day and years > 0 and (call_open_interest + put_open_interest > 0 or model is not null)
order by symbol, expiry
