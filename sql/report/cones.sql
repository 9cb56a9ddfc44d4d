-- One row per symbol and window.
select * exclude (trade_date) from vol_cones where trade_date = $day order by symbol, window_days
