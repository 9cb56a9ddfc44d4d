-- The rest of each was loaded. See: nsevol sql 'from set_aside_rows'
select name || ': ' || detail, name, rows_set_aside as count from source_files where rows_set_aside > 0 order by name
