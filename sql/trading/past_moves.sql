-- One row per day from $first to $day on which the company had a return, under this symbol or an earlier one.
-- A return across missing sessions is scaled to one session.
with returns as (
    select trade_date, symbol, log_return / sqrt(sessions) as log_return from daily_returns
    union all
    select trade_date, symbol, ln(close * adjustment_factor / previous_close)
    from underlying_prices anti join underlyings using (symbol)
    where previous_close > 0
)

select trade_date, log_return, iv_30, risk_reversal_25
from returns
join names using (symbol)
left join implied_vol using (trade_date, symbol)
where trade_date between greatest(first_date, $first) and least(last_date, $day) and log_return is not null
qualify row_number() over (partition by trade_date order by symbol) = 1
order by trade_date
