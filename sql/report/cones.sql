-- One row per symbol and window.
select symbol, window_days, observations, round(columns(['yang_zhang', 'minimum', 'p25', 'median', 'p75', 'maximum']), 4)
from vol_cones where trade_date = $day order by symbol, window_days
