-- One row per symbol under which a company has traded, and when. $symbol is its symbol on $day.
with asked as (select $day::date as trade_date, $symbol::varchar as symbol),

company as (select company from by_company('asked', date '0001-01-01', date '9999-12-31'))

-- Its latest symbol may once have been another company's.
select company, company as symbol, coalesce(max(last_date) + 1, date '1900-01-01') as first_date, date '2200-01-01' as last_date
from company left join former_symbols on former_symbols.symbol = company and latest_symbol <> company
group by company
union all
select company, symbol, first_date, last_date
from former_symbols join company on latest_symbol = company and symbol <> company
