-- One row per symbol on $day, the strongest signal first: `symbol_day`, its changes, and how much its figures rest on.
with interest as (
    select
        symbol, sum(option_volume) as option_volume,
        sum((call_open_interest + put_open_interest) / lot_size) as open_option_lots,
        sum(future_change_in_open_interest) / nullif(sum(future_open_interest - future_change_in_open_interest), 0)
            as future_interest_change
    from expiries join positioning using (trade_date, symbol, expiry)
    where trade_date = $day
    group by symbol
),

-- The quoted expiry nearest to 30 days, on that day and the one before.
anchors as (
    select trade_date, symbol, calendar_days, atm_iv_error / atm_iv as relative_error
    from expiries
    where trade_date between $day - 10 and $day and atm_iv > 0
    qualify row_number() over (partition by trade_date, symbol order by calendar_days < 7, abs(calendar_days - 30)) = 1
),

doubts as (
    select
        symbol,
        bool_or(relative_error > 0.02 or calendar_days not between 7 and 50) filter (trade_date = $day) as is_iv_thin,
        arg_max(relative_error > 0.02, trade_date) filter (trade_date < $day) as was_iv_thin
    from anchors
    group by symbol
)

select
    symbol_day.* exclude (trade_date), option_volume, front_expiry,
    -- Across a split open interest is on another share count, and there is no build-up.
    if(build_up is null, null, future_interest_change) as future_interest_change,
    coalesce(is_banned, symbol in (select symbol from ban_list where trade_date = $day) or null) as is_in_ban,
    coalesce(is_iv_thin and iv_30 is not null, false) as is_iv_thin,
    coalesce(was_iv_thin, false) as was_iv_thin,
    coalesce(rv_source <> 'bars' and rv_30 is not null, false) as is_rv_thin,
    coalesce(rv_30_largest_day_share >= $notable_day_share, false) as is_rv_from_one_day,
    coalesce(abs(term_spread) < term_spread_error, false) as is_term_thin,
    coalesce(open_option_lots < 500, false) as is_interest_thin
from symbol_day
left join interest using (symbol)
left join doubts using (symbol)
left join (
    select symbol, expiry as front_expiry from months_ahead('expiries', $day, $day, $fewest_sessions) where place = 1
) using (symbol)
left join (select symbol, source as rv_source from realized_vol where trade_date = $day and window_days = 30) using (symbol)
order by recommendation is null, criteria_met desc, iv_rv_ratio desc, symbol
