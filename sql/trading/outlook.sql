-- One row per `underlying_id` of `asked`: what its odds and its risk on $day are judged by.
select
    underlying_id, close, is_index, (select rate from rates where trade_date = $day) as rate,
    recommendation, rv_30, largest_day_share, capm_drift, beta, iv_30_ex_earnings,
    -- A warehouse of an earlier format has only the measured move until its next run.
    coalesce(expected_earnings_move, earnings_move) as results_move,
    coalesce(expected_earnings_move_source, if(earnings_move > 0, 'measured', null)) as results_move_source,
    coalesce(is_banned, if(symbol in (select symbol from ban_list where trade_date = $day), true, null)) as ban_status
from asked
left join (select symbol, close, is_index from underlying_prices where trade_date = $day) using (symbol)
left join (select symbol, recommendation, rv_30, is_banned from signals where trade_date = $day) using (symbol)
left join (select symbol, largest_day_share from realized_vol where window_days = 30 and trade_date = $day) using (symbol)
left join (select symbol, capm_drift, beta from underlying_risk where trade_date = $day) using (symbol)
left join (
    select symbol, iv_30_ex_earnings, earnings_move, expected_earnings_move, expected_earnings_move_source
    from implied_vol
    where trade_date = $day
) using (symbol)
