-- One row per old symbol whose open interest carries on under a new one. NSE counts each contract's change in open
-- interest from the day before, under whichever symbol, so after a rename the two days agree to the share.
with contracts as (
    select trade_date, symbol, listed_expiry, strike, option_type, open_interest, change_in_open_interest from options
    where trade_date in ($last_day, $first_day) and expiry >= $first_day
    union all
    select trade_date, symbol, listed_expiry, 0, 'FUT', open_interest, change_in_open_interest from futures
    where trade_date in ($last_day, $first_day) and expiry >= $first_day
),

old as (
    select *, count(*) over (partition by symbol) as held
    from contracts where trade_date = $last_day and symbol in $old_symbols and open_interest > 0
)

select old.symbol, new.symbol as new_symbol
from old join (from contracts where trade_date = $first_day and symbol in $new_symbols) as new
    using (listed_expiry, strike, option_type)
where new.open_interest - new.change_in_open_interest = old.open_interest
group by all
having count(*) >= 3 and 2 * count(*) > max(held)
order by all
