-- A history took its symbol from its file's name, and NSE lists only a similar one. Import it again with --symbol.
with listed as (
    select symbol from staging.bars semi join (from staging.parts where kind in ('cash', 'index')) using (part_id)
    union
    select symbol from expiries
),

guessed as (
    select symbol, name, max(trade_date) as trade_date
    from staging.bars join (from staging.parts where is_symbol_guessed) using (part_id)
    where not is_index and symbol not in (from listed) and symbol not in (select symbol from former_symbols)
    group by all
)

select 'source_files' as table_name,
    trade_date, guessed.symbol, format('is {} the history of {}?', name, listed.symbol) as detail
from guessed join listed
    on (len(listed.symbol) >= 3 and list_contains(regexp_split_to_array(upper(name), '[^A-Z0-9&]+'), listed.symbol))
    or (len(listed.symbol) >= 4 and starts_with(guessed.symbol, listed.symbol))
    or (len(guessed.symbol) >= 4 and starts_with(listed.symbol, guessed.symbol))
    or (len(listed.symbol) >= 5 and damerau_levenshtein(guessed.symbol, listed.symbol) = 1)
qualify row_number() over (
    partition by guessed.symbol, name order by jaro_winkler_similarity(guessed.symbol, listed.symbol) desc, listed.symbol
) = 1
