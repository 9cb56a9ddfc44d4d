-- The rest of each was loaded. See: nsevol sql 'from set_aside_rows'
select name || ': ' || detail from source_files where rows_set_aside > 0 order by name
