-- One row per day and underlying, company by company, with NIFTY's return, the latest rate, and NSE's latest vol.
with market as (
    select trade_date, sessions, log_return as market_return
    from daily_returns
    where symbol = 'NIFTY' and trade_date between $first and $last
),

published as (
    select company as nse_company, trade_date as nse_date, first(daily_vol order by recency desc, symbol) as nse_vol
    from by_company('margin_vols', $first, $last) join staging.parts using (part_id)
    group by all
)

select trade_date, symbol, company, log_return, sessions, is_missed_session, market_return, rate, nse_date, nse_vol
from by_company('daily_returns', $first, $last)
left join market using (trade_date, sessions) -- Returns over different days say nothing of beta.
asof left join rate_quotes on trade_date >= rate_date
asof left join published on company = nse_company and trade_date >= nse_date
where adjustment <> 'no_previous_close'
order by company, trade_date, symbol
