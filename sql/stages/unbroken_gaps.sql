-- One row per loaded day whose previous closes are the closes of the loaded day before: no session lies between.
select trade_date from session_links('futures', 'staging.chain_days', 'staging.bars', 'staging.parts')
where share_matching > 0.9
