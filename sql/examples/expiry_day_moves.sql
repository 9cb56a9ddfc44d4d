-- On expiry days, did each index move more or less than its straddle of the evening before had priced?
select
    last_day.symbol,
    count(*) as expiries,
    avg(eve.straddle / eve.forward) as implied_move,
    avg(abs(last_day.final_price / eve.forward - 1)) as actual_move,
    avg((abs(last_day.final_price - eve.forward) > eve.straddle)::integer) as share_beyond_the_straddle
from expiries as last_day
join expiries as eve using (series_id)
where last_day.is_index and last_day.final_price is not null and eve.trading_days = 1 and eve.straddle is not null
group by all
order by symbol
