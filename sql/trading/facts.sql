-- One row per `underlying_id` of `asked`, whose days lie from $first to $last: what is known of its symbol as a whole on its day.
select
    underlying_id, symbol, recommendation, iv_30, rv_30, next_earnings_date, mean_contracts, capm_drift, beta, margin_vol,
    margin_vol_source, observations::double as observations, close, nullif(volume, 0)::double as share_volume, is_index, rate,
    bans.symbol is not null as is_banned_today,
    coalesce(is_banned, is_banned_today) as is_banned,
    coalesce(signals.is_banned, nullif(is_banned_today, false)) as ban_status, common_strike, best_strike,
    iv_30_ex_earnings, results_move, results_move_source, largest_day_share,
    exposure, far_exposure, trade_date in (select trade_date from exposure_margins) as has_exposure_list
from (select underlying_id, trade_date::date as trade_date, symbol from asked)
left join ban_list as bans using (trade_date, symbol)
left join (select trade_date, rate from rates) using (trade_date)
left join (from signals where trade_date between $first and $last) as signals using (trade_date, symbol)
left join (from exposure_margins where trade_date between $first and $last) using (trade_date, symbol)
left join (
    select
        trade_date, symbol, iv_30_ex_earnings,
        -- A warehouse of an earlier format has only the measured move until its next run.
        coalesce(expected_earnings_move, earnings_move) as results_move,
        coalesce(expected_earnings_move_source, if(earnings_move > 0, 'measured', null)) as results_move_source
    from implied_vol
    where trade_date between $first and $last
) using (trade_date, symbol)
left join (
    select trade_date, symbol, largest_day_share from realized_vol
    where window_days = 30 and trade_date between $first and $last
) using (trade_date, symbol)
left join (
    select trade_date, symbol, capm_drift, beta, margin_vol, margin_vol_source, observations from underlying_risk
    where trade_date between $first and $last
) using (trade_date, symbol)
left join (select trade_date, symbol, close, volume, is_index from underlying_prices where trade_date between $first and $last)
    using (trade_date, symbol)
left join (
    select trade_date, symbol, min(strike) as common_strike from atm_options where trade_date between $first and $last
    group by all
) using (trade_date, symbol)
left join (
    select trade_date, symbol, min(strike) as best_strike from covered_calls
    where is_best and trade_date between $first and $last
    group by all
) using (trade_date, symbol)
order by underlying_id
