-- The options that stood out on $day, those that traded the most rupees of underlying first.
select
    symbol, expiry, strike, option_type, volume, usual_volume, change_in_open_interest // lot_size as lots_opened,
    is_volume_unusual, is_open_interest_unusual
from unusual_options
where trade_date = $day
order by volume * lot_size * strike desc, symbol, expiry, strike, option_type
