-- Each table has one row per key. A primary key would say so too, at twice the size and a quarter of the speed.
select 'options' as table_name, trade_date from options
group by trade_date, symbol, listed_expiry, strike, option_type having count(*) > 1
union all
select 'futures' as table_name, trade_date from futures
group by trade_date, symbol, listed_expiry having count(*) > 1
union all
select 'expiries' as table_name, trade_date from expiries
group by trade_date, symbol, expiry having count(*) > 1
union all
select 'atm_options' as table_name, trade_date from atm_options
group by trade_date, symbol, expiry_rank, option_type having count(*) > 1
union all
select 'underlying_prices' as table_name, trade_date from underlying_prices
group by trade_date, symbol having count(*) > 1
union all
select 'daily_returns' as table_name, trade_date from daily_returns
group by trade_date, symbol having count(*) > 1
union all
select 'realized_vol' as table_name, trade_date from realized_vol
group by trade_date, symbol, window_days having count(*) > 1
union all
select 'implied_vol' as table_name, trade_date from implied_vol
group by trade_date, symbol having count(*) > 1
union all
select 'signals' as table_name, trade_date from signals
group by trade_date, symbol having count(*) > 1
union all
select 'rates' as table_name, trade_date from rates
group by trade_date having count(*) > 1
union all
select 'trading_days' as table_name, trade_date from trading_days
group by trade_date having count(*) > 1
union all
select 'smiles' as table_name, trade_date from smiles
group by trade_date, symbol, expiry having count(*) > 1
union all
select 'positioning' as table_name, trade_date from positioning
group by trade_date, symbol, expiry having count(*) > 1
union all
select 'vol_surface' as table_name, trade_date from vol_surface
group by trade_date, symbol, tenor_days, delta having count(*) > 1
union all
select 'vol_cones' as table_name, trade_date from vol_cones
group by trade_date, symbol, window_days having count(*) > 1
union all
select 'signal_outcomes' as table_name, trade_date from signal_outcomes
group by trade_date, symbol having count(*) > 1
union all
select 'underlying_risk' as table_name, trade_date from underlying_risk
group by trade_date, symbol having count(*) > 1
union all
select 'calendar_spreads' as table_name, trade_date from calendar_spreads
group by trade_date, symbol, option_type having count(*) > 1
union all
select 'earnings_outcomes' as table_name, trade_date from earnings_outcomes
group by trade_date, symbol, earnings_date having count(*) > 1
union all
select 'ban_list' as table_name, trade_date from ban_list
group by trade_date, symbol having count(*) > 1
union all
select 'participant_open_interest' as table_name, trade_date from participant_open_interest
group by trade_date, participant having count(*) > 1
union all
select 'covered_calls' as table_name, trade_date from covered_calls
group by trade_date, symbol, strike having count(*) > 1
union all
select 'daily_changes' as table_name, trade_date from daily_changes
group by trade_date, symbol having count(*) > 1
union all
select 'unusual_options' as table_name, trade_date from unusual_options
group by trade_date, symbol, listed_expiry, strike, option_type having count(*) > 1
union all
select 'expiry_series' as table_name, trade_date from expiry_series
group by trade_date, symbol, expiry having count(*) > 1
union all
select 'continuous_futures' as table_name, trade_date from continuous_futures
group by trade_date, symbol having count(*) > 1
union all
select 'exposure_margins' as table_name, trade_date from exposure_margins
group by trade_date, symbol having count(*) > 1
