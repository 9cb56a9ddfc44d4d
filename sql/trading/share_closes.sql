-- One row per company of $companies and day from $first to $last: the price at which its shares are marked.
-- The spot in the F&O file comes first, as it does for the contracts against which shares are held.
with prices as (
    select trade_date, symbol, spot, null as close from expiries
    union all
    select trade_date, symbol, null as spot, close from underlying_prices
)

select company, trade_date, coalesce(min(spot), min(close)) as close
from by_company('prices', $first, $last)
where list_contains($companies, company)
group by all
