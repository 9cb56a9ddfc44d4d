alter table futures add column is_outlier boolean default false; -- Its price is too far from the rest of its market, and is used for nothing
comment on column futures.expiry is 'The actual expiry';
comment on column futures.listed_expiry is 'The expiry it was listed with; later than expiry before a demerger or a late holiday';
comment on column futures.lot_size is 'Shares per contract; NULL where the file does not give it, for which see expiries';

comment on column options.expiry is 'The actual expiry';
comment on column options.listed_expiry is 'The expiry it was listed with; later than expiry before a demerger or a late holiday';
comment on column options.lot_size is 'Shares per contract; NULL where the file does not give it, for which see expiries';

comment on column atm_options.expiry is 'As in options';
comment on column atm_options.listed_expiry is 'As in options';
comment on column atm_options.lot_size is 'As in options';

comment on column expiries.lot_size is 'Shares per contract: as published, else from turnover and open interest, else as given with --lot-size';

comment on column positioning.put_call_volume_ratio is 'NULL when no call traded, or no put is listed';
comment on column positioning.put_call_oi_ratio is 'NULL when no call is open, or no put is listed';
alter table staging.option_interest add column has_puts boolean; -- A contract history may hold calls alone
