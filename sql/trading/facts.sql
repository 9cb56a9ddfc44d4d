-- One row: what is known of a symbol as a whole on a day.
select
    recommendation, iv_30, rv_30, next_earnings_date, earnings_move, capm_drift, beta, margin_vol,
    margin_vol_source, observations,
    close, volume as share_volume, is_index, rate, coalesce(is_banned, is_banned_today) as is_banned,
    common_strike, best_strike
from (select rate from rates where trade_date = $day)
positional join (from signals where trade_date = $day and symbol = $symbol)
positional join (select earnings_move from implied_vol where trade_date = $day and symbol = $symbol)
positional join (
    select capm_drift, beta, margin_vol, margin_vol_source, observations from underlying_risk
    where trade_date = $day and symbol = $symbol
)
positional join (select close, volume, is_index from underlying_prices where trade_date = $day and symbol = $symbol)
positional join (select count(*) > 0 as is_banned_today from ban_list where trade_date = $day and symbol = $symbol)
positional join (select min(strike) as common_strike from atm_options where trade_date = $day and symbol = $symbol)
positional join (
    select min(strike) as best_strike from covered_calls where trade_date = $day and symbol = $symbol and is_best
)
