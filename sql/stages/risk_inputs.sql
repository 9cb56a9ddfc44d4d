-- One row per day and underlying, company by company, with NIFTY's return and the latest rate quoted by then.
with market as (
    select trade_date, log_return as market_return
    from daily_returns
    where symbol = 'NIFTY' and trade_date between $first and $last
)

select trade_date, symbol, company, log_return, market_return, rate
from by_company('daily_returns', $first, $last)
left join market using (trade_date)
asof left join rate_quotes on trade_date >= rate_date
where adjustment <> 'no_previous_close'
order by company, trade_date, symbol
