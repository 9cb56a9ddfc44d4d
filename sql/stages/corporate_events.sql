-- One row per event.
with listed as (
    select
        events.*, format as source, precedence, recency, dates[1] as file_begins, dates[-1] as file_ends,
        -- A daily listing is as of its day; any other, as of its arrival.
        coalesce(announced_date::varchar, arrived) as listed_on
    from events_by_company('staging.events') as events join staging.parts using (part_id)
),

-- Many files repeat an event. The best one speaks for it, and any of them may date its announcement.
best_file as (
    select *, min(announced_date) over event as first_announced, max(listed_on) over event as last_listed_on
    from listed
    window event as (partition by company, event_date, kind, new_symbol)
    qualify rank() over (event order by precedence, announced_date desc, recency desc) = 1
),

distinct_events as (
    from best_file
    qualify row_number() over (
        partition by company, event_date, kind, new_symbol, factor, amount order by text, symbol, rights_ratio
    ) = 1
),

-- An ex-date has been revised if a later listing has the same action on another day, and does not have this one. A
-- daily listing must have come by the old date; any other must span it, or it may be the next dividend of that amount.
revised as (
    select old.company, old.event_date, old.kind
    from (from distinct_events where changes_share_count(kind) or kind = 'dividend') as old
    join listed as later
        on later.company = old.company and later.kind = old.kind and later.event_date <> old.event_date
        and later.listed_on > old.last_listed_on
    where coalesce(later.factor = old.factor, later.amount = old.amount, old.factor is null and old.amount is null)
        and if(
            later.announced_date is not null,
            later.announced_date <= old.event_date,
            old.event_date between later.file_begins and later.file_ends and abs(later.event_date - old.event_date) <= 45
        )
),

standing as (
    from distinct_events anti join revised using (company, event_date, kind)
),

-- A results meeting is known from its announcement, or else two weeks ahead.
notices as (
    select distinct *, least(coalesce(announced, event_date - 14), event_date) as known_date
    from (
        select
            company, event_date, moved_from,
            coalesce(announced_date, min(announced_date) over (partition by company, event_date)) as announced
        from listed
        where kind = 'results'
    )
),

-- It has been moved once a later notice says so, or names another day within a month before this one has come.
lapsing as (
    select notices.company, notices.event_date, notices.announced, notices.known_date, min(later.known_date) as superseded_date
    from notices
    left join notices as later
        on later.company = notices.company and later.event_date <> notices.event_date
        and later.announced is not null and later.known_date > notices.known_date
        and (
            later.moved_from is not distinct from notices.event_date
            or (abs(later.event_date - notices.event_date) <= 30 and later.known_date <= notices.event_date)
        )
    group by all
),

-- A meeting that is moved and moved back has a row for each spell.
spells as (
    select company, event_date, 'results' as kind, min(announced) as announced, min(known_date) as known_date, superseded_date
    from lapsing
    group by company, event_date, superseded_date
),

closes_before_rights as (
    select company, trade_date as event_date, first(previous_close order by precedence, recency desc) as price
    from by_company('staging.bars')
    join staging.parts using (part_id)
    semi join (select company, event_date as trade_date from standing where kind = 'rights')
        using (company, trade_date)
    where previous_close is not null
    group by all
),

-- A rights issue's factor is the price before over the theoretical ex-rights price.
from_files as (
    select standing.* replace (
        case
            when kind <> 'rights' then factor
            when amount >= price then 1
            else price * (1 + rights_ratio) / (price + rights_ratio * amount)
        end as factor
    )
    from standing left join closes_before_rights using (company, event_date)
),

explained as (
    select company, event_date as trade_date
    from from_files
    where kind in ('split', 'bonus', 'consolidation', 'rights', 'demerger')
    group by all
    having bool_and(factor is not null) or bool_or(kind = 'demerger')
)

select
    symbol, event_date, coalesce(spells.announced, first_announced) as announced_date,
    coalesce(known_date, event_date) as known_date, kind, factor, amount, new_symbol, source, text, superseded_date
from from_files left join spells using (company, event_date, kind)
union all
select symbol, trade_date, null, trade_date, kind, factor, amount, null, 'contracts', null, null
from by_company('contract_adjustments')
where if(
    kind = 'dividend',
    (company, trade_date) not in (select (company, event_date) from from_files where kind = 'dividend'),
    (company, trade_date) not in (select (company, trade_date) from explained)
)
union all
-- A rename that no list has, and that the F&O files show.
select symbol, last_date + 1, null, last_date + 1, 'rename', null, null, new_symbol, 'contracts', null, null
from (
    select *, lead(symbol, 1, latest_symbol) over (partition by latest_symbol order by last_date) as new_symbol
    from former_symbols
)
where (symbol, last_date + 1) not in (select (symbol, event_date) from staging.events where kind = 'rename')
order by event_date, symbol, kind, amount, known_date
