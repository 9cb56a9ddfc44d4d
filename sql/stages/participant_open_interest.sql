-- One row per day and kind of participant, from the latest file that has it.
select participants.* exclude (part_id)
from staging.participants join staging.parts using (part_id)
qualify row_number() over (partition by trade_date, participant order by recency desc) = 1
order by trade_date, participant
