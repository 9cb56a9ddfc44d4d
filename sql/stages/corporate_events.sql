-- One row per event.
with listed as (
    select events.*, format as source, precedence, recency
    from events_by_company('staging.events') as events join staging.parts using (part_id)
),

-- Many files repeat an event. The best one speaks for it, but any of them may date its announcement.
best_file as (
    select *, min(announced_date) over event as first_announced
    from listed
    window event as (partition by company, event_date, kind, new_symbol)
    qualify rank() over (event order by precedence, recency desc) = 1
),

distinct_events as (
    from best_file
    qualify row_number() over (
        partition by company, event_date, kind, new_symbol, factor, amount order by text, symbol, rights_ratio
    ) = 1
),

closes_before_rights as (
    select company, trade_date as event_date, first(previous_close order by precedence, recency desc) as price
    from by_company('staging.bars')
    join staging.parts using (part_id)
    semi join (select company, event_date as trade_date from distinct_events where kind = 'rights')
        using (company, trade_date)
    where previous_close is not null
    group by all
),

-- A rights issue's factor is the price before over the theoretical ex-rights price.
from_files as (
    select distinct_events.* replace (
        case
            when kind <> 'rights' then factor
            when amount >= price then 1
            else price * (1 + rights_ratio) / (price + rights_ratio * amount)
        end as factor
    )
    from distinct_events left join closes_before_rights using (company, event_date)
),

explained as (
    select company, event_date as trade_date
    from from_files
    where kind in ('split', 'bonus', 'consolidation', 'rights', 'demerger')
    group by all
    having bool_and(factor is not null) or bool_or(kind = 'demerger')
)

select
    symbol, event_date, first_announced as announced_date,
    if(kind = 'results', least(coalesce(first_announced, event_date - 14), event_date), event_date) as known_date,
    kind, factor, amount, new_symbol, source, text
from from_files
union all
select symbol, trade_date, null, trade_date, kind, factor, null, null, 'contracts', null
from by_company('contract_adjustments')
anti join explained using (company, trade_date)
order by event_date, symbol, kind, amount
