-- One row per symbol and results meeting, for its last twelve whose move was known by $day. Renames are followed.
with companies as (
    select dated.*, coalesce(former.latest_symbol, dated.symbol) as company
    from (
        from earnings_outcomes where status = 'ok' and earnings_date < $day
        union all by name
        select trade_date, symbol from signals where trade_date = $day
    ) as dated
    left join former_symbols as former
        on former.symbol = dated.symbol and trade_date between former.first_date and former.last_date
)

select today.symbol, past.earnings_date, past.earnings_move, past.log_return
from (from companies where earnings_date is not null) as past
join (from companies where earnings_date is null) as today using (company)
qualify row_number() over (partition by today.symbol order by past.earnings_date desc) <= 12
order by today.symbol, past.earnings_date
