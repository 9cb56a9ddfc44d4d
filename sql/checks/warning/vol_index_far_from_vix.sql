-- NIFTY's vol_index is over a point from NSE's India VIX. Look at that day's NIFTY smiles before trusting either.
select 'implied_vol' as table_name,
    trade_date, 'NIFTY' as symbol, format('vol_index {:.2f} against India VIX {:.2f}', 100 * vol_index, close) as detail
from (from implied_vol where symbol = 'NIFTY')
join (from underlying_prices where symbol = 'INDIAVIX') using (trade_date)
semi join (from trading_days where not is_partial) using (trade_date)
where abs(100 * vol_index - close) > 1
