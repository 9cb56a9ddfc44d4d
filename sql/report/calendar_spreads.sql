-- One row per symbol: of its call and put spreads, the one whose prices are better.
select
    spreads.*, front.rate, front.years as front_years, front.forward as front_forward,
    back.years as back_years, back.forward as back_forward
from calendar_spreads as spreads
join expiries as front on (front.trade_date, front.symbol, front.expiry) = (spreads.trade_date, spreads.symbol, front_expiry)
join expiries as back on (back.trade_date, back.symbol, back.expiry) = (spreads.trade_date, spreads.symbol, back_expiry)
where spreads.trade_date = $day and front.trade_date = $day and back.trade_date = $day and debit is not null
qualify row_number() over (
    partition by spreads.symbol order by status <> 'ok', back_price_source, front_price_source, option_type
) = 1
