-- At most one row: the latest vol that one option has had, from its close or its smile, since its terms last changed.
select if(fair_price_source = 'close', iv, smile_iv) as vol
from options semi join names using (symbol)
where trade_date between $first and $day and listed_expiry = $listed_expiry and strike = $strike and option_type = $type
    and vol > 0
    and trade_date >= (
        select coalesce(max(trade_date), $first) from contract_adjustments semi join names using (symbol)
        where trade_date <= $day
    )
order by trade_date desc
limit 1
