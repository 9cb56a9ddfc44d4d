-- Nothing from these was loaded. Mend each as it says, and import it again.
select name || ': ' || detail, name
from source_files
where status = 'rejected' and name not in (select name from source_files where status = 'loaded')
order by name
