-- One row per day and symbol with derivatives, from $first to $last: what a backtest needs beside its prices.
select
    trade_date, symbol, next_earnings_date, mean_contracts, margin_vol, margin_vol_source, observations,
    common_strike, best_strike,
    (trade_date, symbol) in (select (trade_date, symbol) from ban_list) as is_banned
from signals
left join (select trade_date, symbol, margin_vol, margin_vol_source, observations from underlying_risk)
    using (trade_date, symbol)
left join (select trade_date, symbol, min(strike) as common_strike from atm_options group by all) using (trade_date, symbol)
left join (select trade_date, symbol, strike as best_strike from covered_calls where is_best) using (trade_date, symbol)
where trade_date between $first and $last and ($symbols is null or symbol in (select unnest($symbols::varchar[])))
