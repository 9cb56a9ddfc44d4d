-- One row per company and ex-date up to $last: what was done to its shares, and what was seen done to its contracts.
with events as (
    select company, event_date, kind, factor, amount, adjustment
    from events_by_company('corporate_events') as events
    left join underlying_prices as bars on bars.symbol = events.symbol and bars.trade_date = event_date
    where event_date <= $last and superseded_date is null and kind not in ('results', 'rename', 'other')
),

of_shares as (
    select
        company, event_date,
        coalesce(max(factor) filter (kind = 'adjustment'), product(factor), 1) as price_factor,
        coalesce(max(factor) filter (kind = 'adjustment'), product(factor) filter (kind <> 'rights'), 1) as share_factor,
        bool_or(kind = 'demerger') as is_demerger,
        coalesce(sum(amount) filter (kind = 'dividend'), 0) as dividend
    from events
    where factor is null or adjustment is distinct from 'not_in_prices'
    group by all
),

of_contracts as (
    select company, trade_date as event_date, max(factor) as lot_factor, max(amount) as cut
    from by_company('contract_adjustments', last_day := $last)
    group by all
)

select
    company, event_date, coalesce(price_factor, 1) as price_factor, coalesce(share_factor, 1) as share_factor,
    coalesce(is_demerger, false) as is_demerger, coalesce(dividend, 0) as dividend, lot_factor, cut
from of_shares full join of_contracts using (company, event_date)
order by event_date, company
