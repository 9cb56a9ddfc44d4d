-- One row per day and symbol with derivatives: its signal, with the spot and the vols beside it.
select
    signals.* exclude (iv_rv_ratio_ex_earnings), spot, is_index,
    implied_vol.* exclude (trade_date, symbol, iv_30, next_earnings_date), iv_rv_ratio_ex_earnings
from signals
join implied_vol using (trade_date, symbol)
join (select trade_date, symbol, max(spot) as spot, bool_or(is_index) as is_index from expiries group by all)
    using (trade_date, symbol)
