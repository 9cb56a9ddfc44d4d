-- How did one option fare through its life? This is the latest day's most traded monthly. series_id follows it through a
-- new expiry date or symbol, but a split or a large dividend changes its strike.
with contracts as (
    from options join (select trade_date, symbol, expiry, series_id, is_monthly, straddle from expiries) using (trade_date, symbol, expiry)
),

chosen as (
    select series_id, strike, option_type
    from contracts
    where trade_date = (select max(trade_date) from expiries) and is_monthly
    order by volume desc, series_id, strike, option_type
    limit 1
)

select trade_date, symbol, expiry, strike, option_type, fair_price, iv, open_interest, straddle
from contracts join chosen using (series_id, strike, option_type)
order by trade_date
