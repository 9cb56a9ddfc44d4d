-- A number is NULL exactly when the status beside it says why.
select 'options' as table_name, trade_date, symbol from options
where (iv is null) = (iv_status = 'ok') or (delta is null) = (greeks_status in ('iv', 'smile_iv', 'smile_edge'))
    or (fair_price is null) <> (fair_price_source = 'none')
union all
select 'expiries' as table_name, trade_date, symbol from expiries
where (forward is null) <> (forward_source = 'none') or (atm_iv is null) = (atm_iv_status in ('interpolated', 'nearest'))
    or (atm_iv is null) <> (atm_iv_error is null)
union all
select 'implied_vol' as table_name, trade_date, symbol from implied_vol
where (iv_30 is null) <> (iv_30_status = 'no_expiry') or (iv_rank_30 is null) = (iv_rank_30_status = 'ok')
    or (iv_30 is null) <> (iv_30_error is null)
union all
select 'realized_vol' as table_name, trade_date, symbol from realized_vol
where (yang_zhang is null) = (status = 'ok')
union all
select 'signals' as table_name, trade_date, symbol from signals
where (recommendation is null) <> (iv_rv_ratio is null)
