-- One row per strike of one expiry of `contracts`, with its call and its put.
with own as (from contracts where symbol = $symbol and expiry = $expiry),

calls as (from own where option_type = 'CE'),

puts as (from own where option_type = 'PE')

select
    strike,
    calls.close as call_close,
    calls.price_quality as call_price_quality,
    calls.price as call_fair_price,
    calls.price_source as call_fair_price_source,
    calls.is_outlier as call_is_outlier,
    calls.iv as call_iv,
    calls.vol as call_fair_iv,
    calls.delta as call_delta,
    calls.gamma as call_gamma,
    calls.theta as call_theta,
    calls.vega as call_vega,
    calls.volume as call_volume,
    calls.open_interest as call_open_interest,
    calls.change_in_open_interest as call_change_in_open_interest,
    puts.close as put_close,
    puts.price_quality as put_price_quality,
    puts.price as put_fair_price,
    puts.price_source as put_fair_price_source,
    puts.is_outlier as put_is_outlier,
    puts.iv as put_iv,
    puts.vol as put_fair_iv,
    puts.delta as put_delta,
    puts.gamma as put_gamma,
    puts.theta as put_theta,
    puts.vega as put_vega,
    puts.volume as put_volume,
    puts.open_interest as put_open_interest,
    puts.change_in_open_interest as put_change_in_open_interest
from calls full join puts using (strike)
order by strike
