-- One row per symbol, as lists by window.
select
    symbol, max(observations) as observations, list(window_days order by window_days) as window_days,
    list(round(columns(['yang_zhang', 'minimum', 'p25', 'median', 'p75', 'maximum']), 4) order by window_days)
from vol_cones
where trade_date = $day
group by symbol
