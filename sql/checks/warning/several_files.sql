-- Several F&O files cover a day. Of whole ones the later arrival is used; `nsevol import --force FILE` picks another.
select 'source_files' as table_name,
    trade_date, null as symbol, format('{} files, of which the latest is {}', count(*), arg_max(name, recency)) as detail
from (select unnest(dates) as trade_date, name, format, recency from staging.parts where kind = 'fo' and is_whole)
group by trade_date, format
having count(*) > 1
